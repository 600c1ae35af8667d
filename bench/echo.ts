// `ping` on the ml605, as TypeScript with --release and as C: what each says, and what a UDP echo costs it.

import { fileURLToPath } from 'node:url';
import { buildImage, type Image } from '../compiler/build.ts';
import { resolveApp, resolveBoard } from '../design/built-ins.ts';
import { BROADCAST_MAC, buildFrame, ICMP, type Message } from '../emulator/hosts/frames.ts';
import { HOST } from '../emulator/hosts/host.ts';
import { Bus } from '../emulator/kernel/bus.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import { Random } from '../emulator/kernel/random.ts';
import { Cable, Jack } from '../emulator/wires/ethernet.ts';
import { internetChecksum, padded } from '../emulator/wires/packet.ts';
import type { CpuName } from '../hal/board.ts';
import { readElf } from '../support/elf/index.ts';

export type Language = 'ts' | 'c';

export interface EchoCosts {
  /** Instructions a frame, from sleep to sleep, for the shortest frame and the longest. */
  readonly shortFrame: number;
  readonly longFrame: number;
  /** Instructions from an interrupt's request to the first register access of its handler. */
  readonly receiveEntry: number;
  readonly timerEntry: number;
  readonly consoleEntry: number;
  readonly codeBytes: number;
}

export const SHORT_PAYLOAD_BYTES = 18;
const LONG_PAYLOAD_BYTES = 1472;
const BOARD = { mac: '02:00:00:00:00:01', address: '192.0.2.2' };
const IP = 14;
/** The link is up, and is not polled again for a while. */
const READY_NS = 350e6;
/** Long enough to answer the longest frame, or eight short ones, and fall asleep. */
const FRAME_GAP_NS = 100_000;
/** Two turns of the rings. */
const COUNTED_FRAMES = 32;
const TRANSCRIBED_FRAMES = 1000;

export function buildPing(language: Language, cpu: CpuName): Promise<Image> {
  const app = language === 'ts' ? resolveApp('ping') : fileURLToPath(new URL('echo/ping.c', import.meta.url));
  return buildImage({ app, board: resolveBoard('ml605'), cpu, release: true });
}

export function echoRequest(payloadBytes: number): Buffer {
  const payload = Buffer.alloc(payloadBytes, 'tsfw');
  return buildFrame({ from: HOST, to: BOARD, kind: 'udp', fromPort: 4000, toPort: 7, payload });
}

/** A booted board, and the far end of its cable. */
export class EchoRig {
  readonly jack: Jack;
  text = '';

  private constructor(readonly runner: ImageRunner) {
    this.jack = new Jack(runner.machine.clock);
    new Cable(this.jack, runner.machine.ports[0]);
    runner.machine.console.listen((byte) => {
      this.text += String.fromCharCode(byte);
    });
    this.wait(READY_NS);
  }

  static async boot({ board, elf }: Image): Promise<EchoRig> {
    return new EchoRig(await ImageRunner.create(board, readElf(elf)));
  }

  wait(ns: number): void {
    const outcome = this.runner.run(this.runner.machine.clock.now + ns);
    const [fault] = this.runner.machine.diagnostics.all;
    if (outcome.kind !== 'time-up' || fault) throw new Error(JSON.stringify(fault ?? outcome));
  }

  /** Sends a frame `count` times, in bursts, and sees that each is answered. Returns the instructions that they took. */
  echo(frame: Uint8Array, count: number, burst: number = 1): number {
    const { jack, runner } = this;
    const before = runner.instructions;
    let [sent, answered] = [0, 0];
    jack.onFrame = () => answered++;
    const sender = jack.clock.alarm(() => {
      for (const end = sent + burst; sent < end; sent++) jack.send(frame);
      if (sent < count) sender.after(FRAME_GAP_NS);
    });
    sender.after(0);
    this.wait((count / burst + 1) * FRAME_GAP_NS);
    if (answered !== count) throw new Error(`${answered} of ${count} frames were answered`);
    return runner.instructions - before;
  }
}

export async function measureEcho(image: Image): Promise<EchoCosts> {
  const rig = await EchoRig.boot(image);
  const cost = (bytes: number): number => Math.round(rig.echo(echoRequest(bytes), COUNTED_FRAMES) / COUNTED_FRAMES);
  // Once the sending ring is full, each frame takes back one descriptor.
  cost(SHORT_PAYLOAD_BYTES);
  return {
    shortFrame: cost(SHORT_PAYLOAD_BYTES),
    longFrame: cost(LONG_PAYLOAD_BYTES),
    receiveEntry: measureEntry(rig, 'dma', () => rig.echo(echoRequest(SHORT_PAYLOAD_BYTES), 1)),
    timerEntry: measureEntry(rig, 'timer', () => rig.wait(READY_NS)),
    consoleEntry: measureEntry(rig, 'uart', () => {
      rig.runner.machine.console.type(' ');
      rig.wait(10 * FRAME_GAP_NS);
    }),
    codeBytes: image.usage.textBytes,
  };
}

/** `provoke` makes `part` interrupt the sleeping CPU. */
function measureEntry({ runner }: EchoRig, part: string, provoke: () => void): number {
  const { bus, cpuInterrupt } = runner.machine;
  let requested: number | undefined;
  let entered: number | undefined;
  cpuInterrupt.listen(() => {
    requested ??= runner.instructions;
  });
  bus.read = (address, size) => {
    if (requested !== undefined && bus.windowAt(address)?.name === part) entered ??= runner.instructions;
    return Bus.prototype.read.call(bus, address, size);
  };
  provoke();
  if (requested === undefined || entered === undefined) throw new Error(`No handler read a register of ${part}.`);
  return entered - requested;
}

/** All that the firmware sends and prints, given seeded frames of which many are damaged, a lost link, and a key. */
export async function transcribe(image: Image): Promise<string[]> {
  const rig = await EchoRig.boot(image);
  const random = new Random(1);
  const replies: string[] = [];
  for (let index = 0; index < TRANSCRIBED_FRAMES; index++) {
    rig.jack.onFrame = ({ bytes }) => replies.push(`${index}: ${Buffer.from(bytes).toString('hex')}`);
    rig.jack.send(randomFrame(random), random.chance(0.01));
    rig.wait(2 * FRAME_GAP_NS);
  }
  rig.jack.cable?.renegotiate();
  rig.wait(READY_NS);
  rig.runner.machine.console.type(' ');
  rig.wait(READY_NS);
  return [...replies, ...rig.text.split('\n')];
}

function randomFrame(random: Random): Uint8Array {
  const pick = <T>(...choices: T[]): T => choices[random.below(choices.length)];
  const body = Buffer.from(Array.from({ length: 4 + random.below(pick(60, 60, 1425)) }, () => random.below(256)));
  const message = pick<Message>(
    { kind: 'arp', isReply: random.chance(0.3) },
    { kind: 'icmp', type: ICMP.echoRequest, code: 0, body },
    { kind: 'udp', fromPort: pick(0, 4000, 65535), toPort: pick(7, 7, 9), payload: body },
  );
  const from = random.chance(0.1) ? { ...HOST, address: pick('0.0.0.0', '127.0.0.1', BOARD.address) } : HOST;
  const to = random.chance(0.1) ? { mac: BROADCAST_MAC, address: '192.0.2.255' } : BOARD;
  const tag = random.chance(0.2) ? 5 : undefined;
  const options = new Uint8Array(4 * pick(0, 0, 1, 10));
  const frame = Buffer.from(padded(buildFrame({ from, to, tag, ...message }, options)));
  for (let edits = pick(0, 1, 2); edits > 0; edits--) frame[random.below(52)] = pick(0, 0xff, 0x4f, random.below(256));
  // With a right header checksum, damage gets past the first check.
  if (message.kind !== 'arp' && !tag && random.chance(0.7)) {
    frame.writeUInt16BE(0, IP + 10);
    frame.writeUInt16BE(internetChecksum(frame.subarray(IP, IP + 20 + options.length)), IP + 10);
  }
  return frame;
}
