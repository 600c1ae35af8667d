import { Machine } from '../../emulator/kernel/machine.ts';
import { SourceHost } from '../../emulator/kernel/source-host.ts';
import { startPlatform } from '../../hal/boot.ts';
import { bindHost } from '../../hal/host.ts';
import { dispatchInterrupt } from '../../hal/interrupts.ts';
import { usePlatform } from '../../hal/platform.ts';

/**
 * Builds a board's models and points the HAL at them, so that a test can call drivers directly.
 * `platform` is the board's interrupt controller, timebase and console drivers.
 */
export async function sourceBoard(board, platform, options = {}) {
  const machine = await Machine.create(board, options);
  const host = new SourceHost(machine, dispatchInterrupt);
  const output = [];
  machine.console.listen((byte) => output.push(byte));
  bindHost(host);
  usePlatform(platform);
  startPlatform();
  return { machine, host, consoleText: () => Buffer.from(output).toString() };
}
