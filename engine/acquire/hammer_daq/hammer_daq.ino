// hammer_daq: samples A0, or A0 and A1, at a steady rate for hammer-tui.
// It is for the Arduino UNO, Nano, Mega, Leonardo and Micro.
//
// A frame is 42 bytes, low byte first:
//   A5 5A | number (4) | microseconds between readings (2) | 16 readings (2 each) | CRC (2)
// The CRC is CRC-16/CCITT-FALSE of the 38 bytes between the sync and itself. A frame that finds
// no room is dropped but still numbered, so the PC knows of every lost sample.
// With two channels the sync is A5 5B, the CRC covers the 5B too, and A0 and A1 take turns.

// The converter's channel behind each pin.
#if defined(__AVR_ATmega32U4__)
const uint8_t INPUTS[] = {7, 6};
#elif defined(__AVR_ATmega328P__) || defined(__AVR_ATmega168__) || \
    defined(__AVR_ATmega1280__) || defined(__AVR_ATmega2560__)
const uint8_t INPUTS[] = {0, 1};
#else
#error "hammer_daq needs an Arduino UNO (up to R3), a classic Nano, a Mega, a Leonardo or a Micro"
#endif

#include <util/crc16.h>

const uint8_t CHANNELS = 1;
const uint16_t PERIOD_US = 200;  // from one reading to the next, of whichever channel
const uint32_t BAUD = 500000;    // exact at 16 MHz

const uint8_t READINGS = 16;
const uint8_t SLOTS = 16;

// A conversion takes up to 14 ADC clocks: 112 us with the divider 128, and 56 us with 64.
static_assert(PERIOD_US >= 100, "the serial line and the ADC allow 10 kHz at most");
static_assert(PERIOD_US <= 32768, "Timer 1 counts 65536 half microseconds at most");
static_assert(F_CPU == 16000000L, "the timer is set for a 16 MHz board");
static_assert(CHANNELS == 1 || CHANNELS == 2, "a frame holds one channel or two");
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
  ADMUX = _BV(REFS0) | INPUTS[(filled + 1) % CHANNELS];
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

// One write for each frame: over a Leonardo's USB, each write is a packet.
void send(const Body &body) {
  uint8_t frame[2 + sizeof body + 2] = {0xA5, CHANNELS == 1 ? 0x5A : 0x5B};
  memcpy(frame + 2, &body, sizeof body);
  uint16_t crc = 0xFFFF;
  for (uint8_t i = CHANNELS == 1 ? 2 : 1; i < 2 + sizeof body; i++) {
    crc = _crc_xmodem_update(crc, frame[i]);
  }
  memcpy(frame + 2 + sizeof body, &crc, 2);
  Serial.write(frame, sizeof frame);
}

void setup() {
  Serial.begin(BAUD);
#ifndef USBCON  // a board with USB of its own may need millis()
  TIMSK0 = 0;   // the interrupt behind millis() would delay ours now and then
#endif

  ADMUX = _BV(REFS0) | INPUTS[0];  // against the 5 V supply
  DIDR0 = _BV(INPUTS[0]) | _BV(INPUTS[CHANNELS - 1]);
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
