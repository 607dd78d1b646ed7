// hammer_daq: samples A0 of an Arduino UNO (or Nano) at a steady rate, for hammer-tui.
//
// A frame is 42 bytes, low byte first:
//   A5 5A | number (4) | period in microseconds (2) | 16 readings (2 each) | CRC (2)
// The CRC is CRC-16/CCITT-FALSE of the 38 bytes between the sync and itself. A frame that finds
// no room is dropped but still numbered, so the PC knows of every lost sample.

#include <util/crc16.h>

const uint16_t PERIOD_US = 200;
const uint32_t BAUD = 500000;  // exact at 16 MHz

const uint8_t READINGS = 16;
const uint8_t SLOTS = 16;

// A conversion takes up to 14 ADC clocks: 112 us with the divider 128, and 56 us with 64.
static_assert(PERIOD_US >= 100, "the serial line and the ADC allow 10 kHz at most");
static_assert(PERIOD_US <= 32768, "Timer 1 counts 65536 half microseconds at most");
static_assert(F_CPU == 16000000L, "the timer is set for a 16 MHz board");
const uint8_t ADC_DIVIDER = _BV(ADPS2) | _BV(ADPS1) | (PERIOD_US >= 150 ? _BV(ADPS0) : 0);

struct Body {
  uint32_t number;
  uint16_t period;
  uint16_t readings[READINGS];
};

// The interrupt fills slots[head]; loop() sends those from tail up to it.
Body slots[SLOTS];
volatile uint8_t head = 0;
volatile uint8_t tail = 0;

// Each tick collects the last conversion and starts the next.
ISR(TIMER1_COMPA_vect) {
  static uint32_t number = 0;
  static uint8_t filled = 0;

  uint16_t reading = ADC;
  ADCSRA |= _BV(ADSC);

  Body &body = slots[head];
  body.readings[filled] = reading;
  if (++filled < READINGS) return;

  filled = 0;
  body.number = number++;
  body.period = PERIOD_US;
  uint8_t next = (head + 1) % SLOTS;
  if (next != tail) head = next;
}

void send(const Body &body) {
  const uint8_t *bytes = reinterpret_cast<const uint8_t *>(&body);
  uint16_t crc = 0xFFFF;
  Serial.write(0xA5);
  Serial.write(0x5A);
  for (uint8_t i = 0; i < sizeof body; i++) {
    crc = _crc_xmodem_update(crc, bytes[i]);
    Serial.write(bytes[i]);
  }
  Serial.write(lowByte(crc));
  Serial.write(highByte(crc));
}

void setup() {
  Serial.begin(BAUD);
  TIMSK0 = 0;  // the interrupt behind millis() would delay ours now and then

  ADMUX = _BV(REFS0);  // A0, against the 5 V supply
  DIDR0 = _BV(ADC0D);
  ADCSRA = _BV(ADEN) | ADC_DIVIDER | _BV(ADSC);
  loop_until_bit_is_clear(ADCSRA, ADSC);  // the first conversion is slower than the rest
  ADCSRA |= _BV(ADSC);

  TCCR1B = 0;
  TCCR1A = 0;
  TCNT1 = 0;
  TCCR1B = _BV(WGM12) | _BV(CS11);  // clear on match, at 2 MHz
  OCR1A = 2UL * PERIOD_US - 1;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

void loop() {
  if (tail == head) return;
  send(slots[tail]);
  tail = (tail + 1) % SLOTS;
}
