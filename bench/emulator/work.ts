// Firmware for the emulator and QEMU alike. Each digit that is typed starts a piece of work, which ends with a line.

import { platform } from 'tsfw/board';
import { type i32, listenToConsole, micros, readConsole, waitForEvent } from 'tsfw/hal';
import { main as crc } from '../kernels/crc.ts';
import { main as fannkuch } from '../kernels/fannkuch.ts';
import { main as fdb } from '../kernels/fdb.ts';

/** Nothing on either board raises it. */
const SPARE_LINE = 20;
const FIRST_KEY = 0x30;

/** Reads the timer and the UART's status, and writes the interrupt controller. */
function registers(): i32 {
  for (let round = 0; round < 100_000; round++) {
    micros();
    platform.interrupts.enable(SPARE_LINE);
    platform.console.flush();
    platform.interrupts.disable(SPARE_LINE);
  }
  return 0;
}

const WORK = [
  { run: registers, times: 10 },
  { run: crc, times: 200 },
  { run: fdb, times: 300 },
  { run: fannkuch, times: 200 },
];

export function main(): void {
  listenToConsole();
  console.log('ready');
  for (;;) {
    const key = readConsole();
    if (key < 0) waitForEvent();
    else repeat(key - FIRST_KEY);
  }
}

function repeat(index: i32): void {
  const { run, times } = WORK[index];
  let total = 0;
  for (let time = 0; time < times; time++) total = (total + run()) | 0;
  console.log(total);
}
