import { type i32, Status } from 'tsfw/hal';
import { type Command, print, printHex, succeeded, type Words } from 'tsfw/shell';
import { encapsulator, rom } from './cores.ts';

export const forwardCommand: Command = {
  name: 'forward',
  help: ['forward on|off                       let frames go, or hold them in the buffer'],
  run(words: Words): void {
    const isOn = words.take('on');
    if (!isOn && !words.take('off')) words.expected('on or off');
    if (words.finish()) succeeded(encapsulator.setRunning(isOn));
  },
};

export const statsCommand: Command = {
  name: 'stats',
  help: ["stats                                show the encapsulator's counters"],
  run(words: Words): void {
    if (!words.finish() || !succeeded(encapsulator.readCounters())) return;
    const { received, sent, sentBytes, overflows, bad } = encapsulator.counters;
    console.log(`received ${received} sent ${sent} bytes ${sentBytes} overflows ${overflows} bad ${bad}`);
  },
};

export const coresCommand: Command = {
  name: 'cores',
  help: ["cores                                list the ConfSlave's discovery ROM"],
  run(words: Words): void {
    if (!words.finish()) return;
    for (let index: i32 = 0; rom.read(index) === Status.Ok; index++) {
      printHex(rom.entry.low, 8);
      print('-');
      printHex(rom.entry.high, 8);
      console.log(` ${rom.entryKind} ${rom.entry.instance}`);
    }
  },
};
