import { join } from 'node:path';
import { buildImage, type Image } from '../../compiler/build.ts';
import { readTrap } from '../../compiler/traps.ts';
import { readConfiguration } from '../../config/read.ts';
import { ROOT, resolveApp, resolveBoard } from '../../design/built-ins.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { ScriptedInput } from '../../emulator/kernel/scripted-input.ts';
import { Cable, Jack } from '../../emulator/wires/ethernet.ts';
import { readElf } from '../../support/elf/index.ts';
import { bridgePeer } from './bridge-peer.ts';
import { as6802Peer, gptpPeer, networkPeer, type Peer, type Wire } from './peers.ts';

interface Target {
  readonly app: string;
  readonly board: string;
  readonly config?: string;
  readonly peer: (wire: Wire) => Peer;
  /** The console line that has the firmware say what it made of the frames. */
  readonly query: string;
}

export const TARGETS = {
  network: { app: 'ping', board: 'ml605', peer: networkPeer, query: '' },
  as6802: { app: 'rt-bridge', board: 'netfpga', peer: as6802Peer, query: 'time' },
  gptp: { app: 'gptp-station', board: join(ROOT, 'examples/campaigns/gmac-board.ts'), peer: gptpPeer, query: 'gptp' },
  bridge: {
    app: 'switch',
    board: 'tsn-switch',
    config: join(ROOT, 'examples/rstp/root.sh'),
    peer: bridgePeer,
    query: 'stp\nlldp',
  },
} satisfies Record<string, Target>;

export interface FuzzResult {
  readonly damaged: number;
  readonly whole: number;
  /** By the hardware, before any parser saw them. */
  readonly dropped: number;
  /** A trap, a crash, a hang or a broken rule, with the frame that came before it. */
  readonly failure: string | null;
  readonly answer: string;
}

const LINK_UP_NS = 500_000_000;
const GLANCE_NS = 20_000;
const HANG_NS = 1e9;
const ANSWER_NS = 200_000_000;

class Failure extends Error {}

/** Sends `count` damaged frames to a compiled image, each once it has dealt with the last. */
export async function fuzzFrames(
  { app, board, config, peer, query }: Target,
  count: number,
  seed: number,
  built?: Pick<Image, 'board' | 'elf'>,
): Promise<FuzzResult> {
  const configuration = config && readConfiguration([config]).configuration;
  const image = built ?? (await buildImage({ app: resolveApp(app), board: resolveBoard(board), configuration }));
  const runner = await ImageRunner.create(image.board, readElf(image.elf), { readTrap });
  const { clock, ports, probes, diagnostics, console } = runner.machine;
  const jack = new Jack(clock);
  new Cable(jack, ports[0]);
  const tally = { damaged: 0, whole: 0, dropped: 0 };
  probes.onDrop = (): void => void tally.dropped++;
  diagnostics.listen(({ kind, rule, place }) => {
    if (kind === 'rule') throw new Failure(`rule ${rule} was broken at ${place}`);
  });

  let last: Uint8Array = new Uint8Array();
  const wait = (untilNs: number): void => {
    const outcome = runner.run(untilNs);
    if (outcome.kind !== 'time-up') throw new Failure(JSON.stringify(outcome));
  };
  const send = (frame: Uint8Array, isDamaged: boolean): void => {
    last = frame;
    tally[isDamaged ? 'damaged' : 'whole']++;
    const endNs = jack.send(frame)?.endNs;
    if (endNs === undefined) throw new Failure('the link is down');
    do {
      wait(Math.max(clock.now, endNs) + GLANCE_NS);
      if (clock.now > endNs + HANG_NS) throw new Failure(`it hangs at ${runner.place}`);
    } while (!runner.isAsleep);
  };

  try {
    const talker = peer({ jack, random: new Random(seed), send, wait });
    wait(LINK_UP_NS);
    while (tally.damaged < count) talker.turn();
    const printed: number[] = [];
    console.listen((byte) => printed.push(byte));
    const script = new ScriptedInput(runner);
    script.add(`${query}\n`);
    runner.run(clock.now + ANSWER_NS, () => Math.min(script.step(), clock.now + ANSWER_NS));
    const answer = Buffer.from(printed).toString();
    return { ...tally, failure: answer === '' ? 'the console no longer answers' : null, answer };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { ...tally, failure: `${error.message}, after ${Buffer.from(last).toString('hex')}`, answer: '' };
  }
}
