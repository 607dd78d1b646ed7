// Runs an UNO's firmware in simavr, with its serial output on our standard output.
//
//   uno_emulator FIRMWARE.elf SECONDS
//
// A0 is given a sawtooth that rises by 1 V every 10 ms, from 0.5 V to 4.5 V, by the emulated
// clock: a wrong sample rate shows as a wrong slope, and a lost sample as a step. A1 is given the
// same less 0.25 V.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#define HERTZ 16000000
#define UCSR0A 0xC0
#define UBRR0L 0xC4

static avr_t *avr;
static avr_uart_t *uart;
static FILE *wire;

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  // simavr counts 11 bits a byte, where 8N1 has 10.
  int cycles_a_bit = (avr->data[UCSR0A] & 2 ? 8 : 16) * (avr->data[UBRR0L] + 1);
  uart->cycles_per_byte = 10 * cycles_a_bit;
  fputc(value, wire);
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
  uint32_t millivolts = 500 + avr->cycle / 160 % 4000;
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), millivolts);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC1), millivolts - 250);
}

int main(int count, char **arguments) {
  // simavr prints its own messages on standard output.
  wire = fdopen(dup(STDOUT_FILENO), "wb");
  dup2(STDERR_FILENO, STDOUT_FILENO);

  static elf_firmware_t firmware;
  if (count != 3 || elf_read_firmware(arguments[1], &firmware)) return 2;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = HERTZ;
  avr->vcc = avr->avcc = avr->aref = 5000;

  for (avr_io_t *io = avr->io_port; io; io = io->next)
    if (!strcmp(io->kind, "uart")) uart = (avr_uart_t *)io;
  uint32_t flags = 0;  // neither echo the bytes nor sleep while the firmware polls
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(
      avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(
      avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);

  avr_cycle_count_t end = atof(arguments[2]) * HERTZ;
  while (avr->cycle < end) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) return 1;
  }
  return fclose(wire);
}
