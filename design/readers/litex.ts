// LiteX's csr.json. It has no `compatible` names, so a block is known by the registers that it has.

import { InputError } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';
import { addressable, Core, type Csr, type Design, type Memory, type Range } from '../description.ts';

const MAX_BYTES = 4 * 2 ** 20;
const MAX_BLOCKS = 1000;
/** Unless the design pages its CSRs otherwise. Nothing depends on it but messages. */
const BLOCK_BYTES = 0x800;

/** The first whose registers a block has all of. */
const SIGNATURES: readonly [compatible: string, registers: readonly string[]][] = [
  ['litex,liteuart', ['rxtx', 'txfull', 'rxempty']],
  ['litex,timer', ['load', 'reload', 'en', 'update_value', 'value']],
  ['litex,soc-controller', ['reset', 'scratch']],
  ['litex,liteeth', ['sram_writer_slot', 'sram_reader_start']],
  ['litex,litedram', ['dfii_control']],
];
const GPIO_REGISTER = /^(in|out|oe|mode|edge|ev_\w+|pwm_\w+)$/;
/** Regions that are RAM or ROM. Others may be flash, a frame buffer, or a user's own core. */
const RAM = /^(sram|main_ram|rom)$|(^|_)(s|sp|ps|hyper|b)?ram\d*$/;
const IN_CPU = new Map(Object.entries({ plic: 'riscv,plic0', clint: 'riscv,clint0' }));

type Table = Readonly<Record<string, unknown>>;

export function readLitex(path: string, place: string): Design {
  const file = new CsrFile(readTextFile(path, { maxBytes: MAX_BYTES }), place);
  const cpu = cpuOf(file);
  const regions = file.regions();
  const memories: Memory[] = [];
  const others: Core[] = [];
  const blocks = blocksOf(file, regions);
  for (const [name, range] of regions) {
    const owner = name.replace(/_[rt]x$/, '');
    if (name === 'csr' || blocks.some((block) => block.name === owner && block.is(/liteeth/))) continue;
    const isPartOfAnother = String(file.entry('memories', name).type).includes('linker');
    // The BIOS goes by these two names, so they come first, and count in place of a memory that they divide.
    if (isPartOfAnother && /^(sram|main_ram)$/.test(name)) memories.unshift(range);
    if (isPartOfAnother) continue;
    if (RAM.test(name)) memories.push({ ...range, access: name === 'rom' ? 'rom' : undefined });
    else others.push(Object.assign(new Core(name, [IN_CPU.get(name) ?? 'litex,region'], name), { ranges: [range] }));
  }

  if (cpu.is(/^litex,vexriscv$/)) others.push(new Core('intc', ['litex,vexriscv-intc']));
  const controller = others.find((core) => core.is(/plic|intc/));
  for (const block of blocks) {
    const line = file.constant(`${block.name}_interrupt`);
    if (controller && line !== undefined) block.interrupts.push({ controller, line });
  }
  const uart = blocks.find(({ name }) => name === 'uart');
  const view = { memories, cores: [...others, ...blocks], console: uart && { core: uart } };
  return {
    summary: `LiteX SoC on ${file.text('config_platform_name') ?? 'an FPGA'}`,
    cpus: cpu.is(/^litex,none$/) ? [] : [cpu],
    viewOf: () => ({ ...view, loadAddress: regions.get('main_ram')?.base ?? file.constant('config_cpu_reset_addr') }),
  };
}

function cpuOf(file: CsrFile): Core {
  const flagged = (prefix: string): string | undefined =>
    Object.keys(file.table('constants'))
      .find((name) => name.startsWith(prefix))
      ?.slice(prefix.length);
  const cpu = new Core('cpu', [`litex,${(flagged('config_cpu_type_') ?? 'none').replaceAll('_', '-')}`]);
  cpu.clockHz = file.constant('config_clock_frequency') ?? file.constant('system_clock_frequency');
  return cpu.with({
    'litex,variant': flagged('config_cpu_variant_'),
    'litex,cpu-count': file.constant('config_cpu_count'),
    'riscv,isa': file.text('config_cpu_isa'),
  });
}

function blocksOf(file: CsrFile, regions: ReadonlyMap<string, Range>): Core[] {
  const names = Object.keys(file.table('csr_bases'));
  const registers = new Map(names.map((name) => [name, new Map<string, Csr>()]));
  // `uart_phy_tuning_word` belongs to `uart_phy` if there is such a block, and otherwise to `uart`.
  const longestFirst = names.toSorted((a, b) => b.length - a.length);
  for (const key of Object.keys(file.table('csr_registers'))) {
    const address = file.address(file.entry('csr_registers', key).addr, key);
    const block = longestFirst.find((name) => key.startsWith(`${name}_`) && address >= file.base(name));
    if (block === undefined) continue;
    const words = file.address(file.entry('csr_registers', key).size, key);
    registers.get(block)?.set(key.slice(block.length + 1), { offset: address - file.base(block), words });
  }

  const blocks = [...registers].map(([name, own]) => {
    const core = new Core(name, [compatibleOf(name, own, file.table('cores')[name])], name);
    core.registers = own;
    core.ranges = addressable(file.base(name), BLOCK_BYTES);
    return core.with({
      'litex,class': typeof file.table('cores')[name] === 'string' ? String(file.table('cores')[name]) : undefined,
      'litex,csr-data-width': file.constant('config_csr_data_width') ?? file.constant('csr_data_width'),
      'litex,csr-ordering': 'config_csr_ordering_little' in file.table('constants') ? 'little' : 'big',
      'litex,ngpio': file.constant(`${name}_ngpio`),
      'litex,rx-slots': file.constant(`${name}_rx_slots`),
      'litex,tx-slots': file.constant(`${name}_tx_slots`),
      'litex,slot-size': file.constant(`${name}_slot_size`),
    });
  });
  for (const mac of blocks.filter((block) => block.is(/^litex,liteeth$/))) {
    const phy = blocks.find(({ name }) => name === mac.name.replace('mac', 'phy') && name !== mac.name);
    if (phy) mac.links.set('phy-block', phy);
    mac.with({
      'litex,software-debug': Number('eth_udp_tx_debug' in file.table('constants')),
      'litex,rx-buffers': (regions.get(`${mac.name}_rx`) ?? regions.get(mac.name))?.base,
      'litex,tx-buffers': regions.get(`${mac.name}_tx`)?.base,
    });
  }
  return blocks;
}

function compatibleOf(name: string, registers: ReadonlyMap<string, Csr>, className: unknown): string {
  const [known] = SIGNATURES.find(([, needed]) => needed.every((register) => registers.has(register))) ?? [];
  const hasPins = registers.has('in') || registers.has('out');
  // A user's own core may have an `in` and an `out` too. Pins that go both ways have an `oe`.
  const isDirected = registers.has('oe') || registers.has('in') !== registers.has('out');
  const isGpio = hasPins && isDirected && [...registers.keys()].every((register) => GPIO_REGISTER.test(register));
  return known ?? (isGpio ? 'litex,gpio' : `litex,${typeof className === 'string' ? className.toLowerCase() : name}`);
}

/** The file's tables, checked as they are read. */
class CsrFile {
  private readonly root: Table;

  constructor(
    text: string,
    private readonly place: string,
  ) {
    try {
      this.root = JSON.parse(text) ?? {};
    } catch (error) {
      const [, position = text.length] = /position (\d+)/.exec(String(error)) ?? [];
      const line = text.slice(0, Number(position)).split('\n').length;
      const isLocated = /position|end of JSON/.test(String(error));
      throw new InputError('This is not whole, valid JSON.', { place: isLocated ? `${place}:${line}` : place });
    }
    const missing = ['csr_bases', 'csr_registers', 'constants', 'memories'].find((name) => !isTable(this.root[name]));
    if (missing) this.refuse(`it has no \`${missing}\``);
    if (Object.keys(this.table('csr_bases')).length + Object.keys(this.table('memories')).length > MAX_BLOCKS) {
      throw new InputError(`This design is past the limit of ${MAX_BLOCKS} blocks and memories.`, { place });
    }
  }

  table(name: string): Table {
    return isTable(this.root[name]) ? this.root[name] : {};
  }

  entry(table: string, name: string): Table {
    const entry = this.table(table)[name];
    return isTable(entry) ? entry : this.refuse(`its \`${name}\` is not an object`);
  }

  base(block: string): number {
    return this.address(this.table('csr_bases')[block], block);
  }

  regions(): Map<string, Range> {
    const entries = Object.keys(this.table('memories')).flatMap((name) => {
      const { base, size } = this.entry('memories', name);
      return addressable(this.address(base, name), this.address(size, name)).map((range) => [name, range] as const);
    });
    return new Map(entries);
  }

  constant(name: string): number | undefined {
    const value = this.table('constants')[name];
    return value === undefined || value === null ? undefined : this.address(value, name);
  }

  text(name: string): string | undefined {
    const value = this.table('constants')[name];
    return typeof value === 'string' ? value : undefined;
  }

  address(value: unknown, name: string): number {
    if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 2 ** 32) return value;
    return this.refuse(`its \`${name}\` lacks a whole number of 32 bits`);
  }

  private refuse(cause: string): never {
    throw new InputError(`This is not LiteX's csr.json: ${cause}.`, {
      place: this.place,
      hint: 'LiteX writes that file into its build folder, or where --csr-json says.',
    });
  }
}

function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
