// A Vivado block design, with the names that Xilinx's generator of device trees would give its modules and parameters.

import { decodeText, readTextFile } from '../../../support/text-file.ts';
import { addressable, Core, type Design, type Memory, type Range, type View } from '../../description.ts';
import { topHandoff } from './archive.ts';
import { type Attributes, type Handoff, MAX_HANDOFF_BYTES, type Module, parseHandoff } from './handoff.ts';
import { Nets, widthOf } from './nets.ts';

const BUS_CLOCK = /^(s_axi(_lite)?_a?clk|clk)$/i;
const MAX_INPUTS = 32;
/** Cores and blocks of a Zynq that are listed as memory, and are flash or a bridge. So is a bank of an AXI EMC of type 2 or 3. */
const NOT_RAM = /^xlnx,(axi-quad-spi|axi-pcie|xdma)|QSPI|PCIE/;
const FLASH_TYPES = [2, 3];
const BLOCK_RAM = /^xlnx,(blk|emb)-mem-gen/;

export function readHandoff(path: string, place: string): Design {
  return describe(parseHandoff(readTextFile(path, { maxBytes: MAX_HANDOFF_BYTES }), place));
}

export function readArchive(path: string, place: string): Design {
  const { name, bytes } = topHandoff(path, place);
  const inner = `${place}/${name}`;
  return describe(parseHandoff(decodeText(bytes, inner), inner));
}

function describe({ system, modules: all }: Handoff): Design {
  const modules = all.filter(({ attributes }) => attributes.IS_ENABLE !== '0');
  const cores = new Map(modules.map((module) => [module, coreOf(module)]));
  join(cores, new Nets(modules));
  const byName = new Map([...cores.values()].map((core) => [core.name, core]));
  const isCpu = ({ attributes: { MODCLASS, MODTYPE = '' } }: Module): boolean =>
    MODCLASS === 'PROCESSOR' || /^(processing_system7|zynq_ultra_ps_e|versal_cips)$/.test(MODTYPE);
  const maps = new Map([...cores].filter(([module]) => isCpu(module)).map(([{ map }, core]) => [core, map]));
  return {
    summary: `Vivado's block design ${system.NAME ?? ''}`.trim(),
    cpus: [...maps.keys()],
    viewOf: (cpu: Core): View => viewOf(maps.get(cpu) ?? [], byName),
  };
}

function coreOf({ attributes, parameters, ports, map }: Module): Core {
  const { INSTANCE = '', VLNV = '' } = attributes;
  const [vendor, , type = '', version] = VLNV.toLowerCase().replaceAll('_', '-').split(':');
  const core = new Core(INSTANCE, [`${vendor === 'xilinx.com' ? 'xlnx' : vendor},${type}-${version}`], INSTANCE);
  // A setting of the dialogue may have the name of a C_ parameter, and words for values. The parameter counts.
  const isGeneric = ({ NAME = '' }: Attributes): number => Number(NAME.startsWith('C_'));
  for (const { NAME = '', VALUE = '' } of parameters.toSorted((a, b) => isGeneric(a) - isGeneric(b))) {
    const name = `xlnx,${NAME.toLowerCase().replace(/^c_/, '').replaceAll('_', '-')}`;
    const number = Number(VALUE.replace(/^"([01]+)"$/, '0b$1') || Number.NaN);
    core.with({ [name]: Number.isFinite(number) ? number : VALUE });
  }
  for (const { NAME = '', CLKFREQUENCY, DIR } of ports) {
    const hz = Math.round(Number(CLKFREQUENCY));
    if (DIR !== 'I' || !(hz > 0)) continue;
    if (BUS_CLOCK.test(NAME)) core.clockHz = hz;
    else core.with({ [`${NAME.toLowerCase()}-frequency`]: hz });
  }
  core.clockHz ??= core.number('xlnx,freq') ?? core.number('xlnx,s-axi-aclk-freq-hz');
  if (map.length > 0) core.reaches = map.flatMap(rangeOf);
  return core;
}

function join(cores: ReadonlyMap<Module | undefined, Core>, nets: Nets): void {
  for (const [module, core] of cores) {
    if (!module) continue;
    const input = (name: string): Attributes | undefined =>
      module.ports.find(({ NAME, DIR }) => DIR === 'I' && NAME?.toLowerCase() === name);
    for (const bus of module.buses) {
      const peer = cores.get(nets.peerOf(module, bus));
      if (peer && bus.NAME) core.links.set(bus.NAME.toLowerCase(), peer);
    }
    const requests = core.is(/^xlnx,axi-intc/) ? input('intr') : undefined;
    for (let line = 0; requests && line < Math.min(widthOf(requests), MAX_INPUTS); line++) {
      const source = nets.sourceOf(requests, line);
      cores.get(source?.module)?.interrupts.push({ controller: core, line, name: source?.port });
    }
    if (!core.is(/^xlnx,microblaze/)) continue;
    const controller = core.links.get('interrupt') ?? cores.get(nets.sourceOf(input('interrupt'), 0)?.module);
    if (controller) core.links.set('interrupt-handle', controller);
    else core.with({ 'xlnx,use-interrupt': 0 });
  }
}

/** A CPU's map lists a range once for its data side, and once more if its instruction side reaches it. */
function viewOf(map: readonly Attributes[], byName: ReadonlyMap<string | undefined, Core>): View {
  const memories = new Map<string, Memory>();
  const cores = new Set<Core>();
  for (const entry of map) {
    const core = byName.get(entry.INSTANCE);
    const [range] = rangeOf(entry);
    const [isData, isFetched] = [entry.IS_DATA === 'TRUE', entry.IS_INSTRUCTION === 'TRUE'];
    if (!range) continue;
    if (isRam(entry, core)) {
      // Local memory has a controller for each side, and most often one block RAM behind both.
      const store = core?.links.get('bram_port') ?? core?.links.get('bram_porta');
      const key = `${range.base} ${(store ?? core)?.name}`;
      const other = memories.get(key);
      const side = isData === isFetched ? undefined : isData ? 'data' : 'fetch';
      memories.set(key, {
        base: range.base,
        size: Math.min(range.size, other?.size ?? range.size),
        isLocal: other?.isLocal || /LMB$/.test(entry.MASTERBUSINTERFACE ?? ''),
        access: other && other.access !== side ? undefined : side,
        blockRam: store?.is(BLOCK_RAM) ? store.name : undefined,
      });
    } else if (core && isData) {
      // A core's registers come before any window that it has.
      if (!cores.has(core) || entry.MEMTYPE === 'REGISTER') core.ranges = [range];
      cores.add(core);
    }
  }
  return { memories: [...memories.values()], cores: [...cores] };
}

function isRam({ MEMTYPE, ADDRESSBLOCK = '', BASENAME = '' }: Attributes, core: Core | undefined): boolean {
  const [, bank] = /MEM(\d)/.exec(BASENAME) ?? [];
  const isFlash = core?.is(/^xlnx,axi-emc/) && FLASH_TYPES.includes(core.number(`xlnx,mem${bank}-type`) ?? 0);
  return MEMTYPE === 'MEMORY' && !isFlash && !NOT_RAM.test(`${core?.compatible} ${ADDRESSBLOCK}`);
}

function rangeOf({ BASEVALUE, HIGHVALUE }: Attributes): Range[] {
  return addressable(Number(BASEVALUE), Number(HIGHVALUE) - Number(BASEVALUE) + 1);
}
