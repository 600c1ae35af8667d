// Boots the `ping` app on an emulated board and pings it.

import { buildImage, formatUsage } from '../compiler/build.ts';
import { loadProgram } from '../compiler/program/load.ts';
import { readTrap } from '../compiler/traps.ts';
import { resolveApp, resolveBoard } from '../design/built-ins.ts';
import { HostPeer, type PingReply } from '../emulator/hosts/host.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { Runner } from '../emulator/kernel/runner.ts';
import { SourceRunner } from '../emulator/kernel/source-runner.ts';
import { readElf } from '../support/elf/index.ts';

export const DEMO_CPU = 'ppc405';
const FIRMWARE = { app: resolveApp('ping'), board: resolveBoard('ml605'), cpu: DEMO_CPU } as const;
const ADDRESS = '192.0.2.2';
const PINGS = 4;
const INTERVAL_NS = 1e9;

async function bootImage(): Promise<Runner> {
  console.log(`Compiling firmware/apps/ping.ts for ${DEMO_CPU} on ml605.\n`);
  const { elf, board, usage } = await buildImage(FIRMWARE);
  console.log(
    `${formatUsage(usage)}\n\nBooting the image: ${usage.textBytes.toLocaleString('en-US')} bytes of code.\n`,
  );
  return ImageRunner.create(board, readElf(elf), { readTrap });
}

async function bootSource(): Promise<Runner> {
  console.log('Running firmware/apps/ping.ts as source on ml605.\n');
  const program = await loadProgram(FIRMWARE);
  const lineOf = (error: unknown): { file: string; line: number } | null => {
    const place = program.placeOf(error);
    return place && { file: place.path, line: place.line };
  };
  return SourceRunner.create({ ...program, lineOf }, { cpu: DEMO_CPU });
}

/** Returns whether every ping was answered. */
export async function runPingDemo(form: 'image' | 'source'): Promise<boolean> {
  const runner = await (form === 'image' ? bootImage() : bootSource());
  const { machine } = runner;
  machine.console.listen((byte: number): boolean => process.stdout.write(Uint8Array.of(byte)));

  const host = new HostPeer(machine.ports[0]);
  let received = 0;
  const onReply = ({ bytes, sequence, roundTripNs }: PingReply): void => {
    received++;
    console.log(`${bytes} bytes from ${ADDRESS}: icmp_seq=${sequence} time=${(roundTripNs / 1e6).toFixed(3)} ms`);
  };
  for (let count = 1; count <= PINGS; count++) {
    machine.clock.at(count * INTERVAL_NS, (): void => host.ping(ADDRESS, onReply));
  }

  const outcome = runner.run((PINGS + 1) * INTERVAL_NS);
  if (outcome.kind !== 'time-up') console.error('The firmware stopped early:', outcome);
  for (const fault of host.faults) console.error(`A bad frame: ${fault}`);
  console.log(`\n${PINGS} packets transmitted, ${received} received`);
  return received === PINGS && host.faults.length === 0;
}
