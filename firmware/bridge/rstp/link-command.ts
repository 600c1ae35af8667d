import type { i32 } from 'tsfw/hal';
import { succeeded } from '../../shell/print.ts';
import type { Command } from '../../shell/shell.ts';
import type { Words } from '../../shell/words.ts';
import { showTree } from './command.ts';
import { BRIDGE, EDGE, EDGE_NAMES, type Parameter, parametersOf, TreeSettings } from './settings.ts';
import type { SpanningTree } from './spanning-tree.ts';

const HELP = {
  ip: [
    'ip link set br0 type bridge [stp_state 0|1] [priority N] [max_age|hello_time|forward_delay CS]',
    'ip link set swpN type bridge_slave [priority N] [cost N] [edge auto|on|off]',
  ],
  bridge: ['bridge link set dev swpN [priority N] [cost N] [edge auto|on|off]'],
};

/** The `ip link` and `bridge link` of Linux, with the meaning that they have in a `--config` file. */
export class LinkLines {
  private readonly tree: SpanningTree;
  /** A line is read into this, so that one with a mistake changes nothing. */
  private readonly draft: TreeSettings;
  private readonly numbers = new Int32Array(1);
  private readonly portCount: i32;
  private readonly devices: string;

  constructor(tree: SpanningTree) {
    this.tree = tree;
    this.portCount = tree.rstp.ports.length;
    this.draft = new TreeSettings(this.portCount);
    this.devices = `br0, or a port from swp0 to swp${this.portCount - 1}`;
  }

  /** Adds `link` to a command, which the board may otherwise lack. Build time only. */
  extend(name: keyof typeof HELP, command: Command | null): Command {
    return {
      name,
      help: [...(command?.help ?? []), ...HELP[name]],
      run: (words: Words): void => {
        if (words.take('link')) this.run(words);
        else if (command !== null) command.run(words);
        else words.expected('link');
      },
    };
  }

  private run(words: Words): void {
    const { draft, tree } = this;
    if (!words.take('set') && !words.take('add')) {
      if (words.hasMore && !words.take('show')) words.expected('set or show');
      if (words.finish()) showTree(tree);
      return;
    }
    const port = this.readDevice(words);
    const type = port === BRIDGE ? 'bridge' : 'bridge_slave';
    if (words.take('type') && !words.take(type)) words.expected(type);
    draft.bytes.set(tree.rstp.settings.bytes);
    do this.readOption(words, port);
    while (words.hasMore);
    if (words.finish()) succeeded(tree.configure(draft));
  }

  private readDevice(words: Words): i32 {
    const { numbers } = this;
    if (!words.take('dev')) words.take('name');
    if (words.take('br0')) return BRIDGE;
    if ((words.fits('swp#', numbers) || words.fits('eth#', numbers)) && numbers[0] < this.portCount) {
      words.skip();
      return numbers[0];
    }
    words.expected(this.devices);
    return BRIDGE;
  }

  private readOption(words: Words, port: i32): void {
    for (const parameter of parametersOf(port)) {
      if (!words.take(parameter.name)) continue;
      this.draft.set(port, parameter, readValue(words, parameter));
      return;
    }
    words.expected(
      port === BRIDGE ? 'stp_state, priority, max_age, hello_time or forward_delay' : 'priority, cost or edge',
    );
  }
}

function readValue(words: Words, parameter: Parameter): i32 {
  if (parameter !== EDGE) return words.number(parameter.name, parameter.min, parameter.max);
  for (let edge = 0; edge < EDGE_NAMES.length; edge++) if (words.take(EDGE_NAMES[edge])) return edge;
  words.expected('auto, on or off');
  return EDGE.initial;
}
