import { type I2cBus, Status } from 'tsfw/hal';
import { print, printHex, succeeded } from './print.ts';
import type { Command } from './shell.ts';
import type { Words } from './words.ts';

/** The I2C specification reserves the addresses outside these. */
const FIRST_ADDRESS = 0x08;
const LAST_ADDRESS = 0x77;
const MAX_READ = 256;
/** More than a line can hold. */
const MAX_WRITE = 48;
const BYTES_PER_ROW = 16;

export class I2cCommand implements Command {
  readonly name = 'i2c';
  readonly help = [
    'i2c [scan]                           list the addresses that answer',
    'i2c read ADDRESS COUNT [BYTE...]     write any bytes, then read after a repeated START',
    'i2c write ADDRESS BYTE...            write bytes',
  ];
  private readonly outgoing = new Uint8Array(MAX_WRITE);
  private readonly incoming = new Uint8Array(MAX_READ);

  constructor(private readonly bus: I2cBus) {}

  run(words: Words): void {
    if (words.take('read')) this.transfer(words, true);
    else if (words.take('write')) this.transfer(words, false);
    else if (words.hasMore && !words.take('scan')) words.expected('scan, read or write');
    else if (words.finish()) this.scan();
  }

  private scan(): void {
    let isEmpty = true;
    for (let address = FIRST_ADDRESS; address <= LAST_ADDRESS; address++) {
      const status = this.bus.transfer(address, this.outgoing, 0, this.incoming, 0);
      if (status === Status.NoDevice) continue;
      if (!succeeded(status)) return;
      console.log(`0x${address.toString(16).padStart(2, '0')}`);
      isEmpty = false;
    }
    if (isEmpty) console.log('no device answers');
  }

  private transfer(words: Words, reads: boolean): void {
    const address = words.number('an address', FIRST_ADDRESS, LAST_ADDRESS);
    const count = reads ? words.number('a count', 1, MAX_READ) : 0;
    let length = 0;
    for (; length < MAX_WRITE && (words.hasMore || length + count === 0); length++) {
      this.outgoing[length] = words.number('a byte', 0, 0xff);
    }
    if (!words.finish() || !succeeded(this.bus.transfer(address, this.outgoing, length, this.incoming, count))) return;
    for (let at = 0; at < count; at++) {
      printHex(this.incoming[at], 2);
      print(at === count - 1 || at % BYTES_PER_ROW === BYTES_PER_ROW - 1 ? '\n' : ' ');
    }
  }
}
