import type { BoardDescription, CpuName, MicroBlazeOptions } from '../../hal/board.ts';
import type { Tree, TreeNode } from './tree.ts';

export interface TreeCpu extends Pick<BoardDescription, 'cpu' | 'clockHz' | 'microblaze' | 'rv32'> {
  readonly node: TreeNode;
}

/** MicroBlaze V is a RISC-V, so that comes first. */
const FAMILIES: readonly [CpuName, RegExp][] = [
  ['rv32', /riscv/],
  ['microblaze', /^xlnx,microblaze/],
  ['ppc405', /^(PowerPC,|ibm,ppc)405/],
  ['arcv2', /^snps,arc(em|hs)/],
];

/** The first CPU of a family that tsfw has. A Zynq's tree lists its ARM cores too. */
export function findCpu(tree: Tree): TreeCpu {
  const nodes = tree.nodes.filter((node) => node.parent?.name.startsWith('cpus') && node.isEnabled);
  for (const node of nodes) {
    const names = [...node.strings('compatible'), ...node.strings('model')];
    const [family] = FAMILIES.find(([, pattern]) => names.some((name) => pattern.test(name))) ?? [];
    if (!family) continue;
    const clockHz =
      node.clockHz ??
      (node.number('timebase-frequency') || node.parent?.number('timebase-frequency')) ??
      tree.refuse(`${node.path} has no clock.`, 'Give it a `clock-frequency`.');
    if (family === 'rv32') return { node, cpu: family, clockHz, rv32: riscVOptions(node) };
    if (family !== 'microblaze') return { node, cpu: family, clockHz };
    const cpu = node.number('xlnx,endianness') === 1 ? 'microblazeel' : 'microblaze';
    return { node, cpu, clockHz, microblaze: microBlazeOptions(node) };
  }
  const others = [...new Set(nodes.flatMap((node) => node.strings('compatible').slice(0, 1)))];
  return tree.refuse(
    others.length > 0 ? `tsfw has no compiler for this tree's ${others.join(' or ')}.` : 'This tree has no CPU.',
    "Name the top file of a design with a MicroBlaze, PowerPC 405, ARCv2 or RV32, which has it under '/cpus'.",
  );
}

/** The one-letter extensions, each of which may have a version, come before the named ones: `rv32i2p0_mac_zicsr`. */
function riscVOptions(node: TreeNode): BoardDescription['rv32'] {
  const [isa = 'rv32im'] = node.strings('riscv,isa');
  const [, letters = ''] = /^rv32([^szx]*)/.exec(isa.toLowerCase()) ?? [];
  if (/i.*m|g/.test(letters)) return { compressed: letters.includes('c') };
  return node.tree.refuse(`${node.path} is an ${isa}, and images need an rv32im.`, 'Build a 32-bit core with M.');
}

/** An option that the tree does not name is taken to be absent, which is safe on any core. */
function microBlazeOptions(node: TreeNode): MicroBlazeOptions {
  const option = (name: string): number => node.number(`xlnx,${name}`) ?? 0;
  if (option('data-size') > 32) node.tree.refuse(`${node.path} is a 64-bit MicroBlaze.`, 'Build it with 32 bits.');
  if (option('base-vectors') !== 0) {
    node.tree.refuse(`${node.path} has its vectors away from address 0.`, 'Build it with C_BASE_VECTORS = 0.');
  }
  const [, version] = /microblaze[-,](\d+\.\d+)/.exec(`${node.strings('compatible')} ${node.strings('model')}`) ?? [];
  return {
    version: version ? Number(version) : 7,
    barrelShifter: option('use-barrel') > 0,
    multiplier: ([0, 32, 64] as const)[option('use-hw-mul')] ?? 0,
    divider: option('use-div') > 0,
    patternCompare: option('use-pcmp-instr') > 0,
    reorder: option('use-reorder-instr') > 0,
    msrInstructions: option('use-msr-instr') > 0,
    // No tree says whether the interrupt request is wired to a Wakeup input.
    sleep: false,
  };
}
