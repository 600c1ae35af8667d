// MACs, but for AXI Ethernet and LiteEth.

import type { AxiEthernetLiteDescription } from '../../firmware/drivers/axi-ethernetlite/registers.ts';
import type { DwGmacPart } from '../../firmware/drivers/dw-gmac/part.ts';
import { CLOCK_HZ, LARGEST_MDC_DIVIDER } from '../../firmware/drivers/dw-gmac/registers.ts';
import type { Lan9118Description } from '../../firmware/drivers/lan9118/registers.ts';
import { CPUS } from '../../hal/cpus.ts';
import type { Draft } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { type Binding, checkSwitches, leaveOut } from './binding.ts';
import { linkOf } from './link.ts';

/** IEEE 802.3's limit for MDC. */
const MAX_MDC_HZ = 2.5e6;
/** The first version of the GMAC that is built with enhanced descriptors unless its tree says otherwise. */
const ENHANCED_SINCE = 3.5;
const LAN9118_PHY_ADDRESS = 1;

export const axiEthernetLite: Binding<AxiEthernetLiteDescription> = {
  kind: 'axi-ethernetlite',
  node: 'ethernet',
  compatible: 'xlnx,xps-ethernetlite-3.00.a',
  matches: /^xlnx,(xps|axi|opb)-ethernetlite/,
  bind(core: Core, board: Draft): void {
    const hasPhy = core.links.has('phy-handle') || core.descendants.some(({ address }) => address !== undefined);
    const isBeforeMdio = /(xps|opb)-ethernetlite-[12]\./.test(core.compatible[0]) && !hasPhy;
    const mdio = core.flag('xlnx,include-mdio') ?? core.flag('xlnx,has-mdio') ?? !isBeforeMdio;
    const isHalfDuplex = core.flag('xlnx,duplex') === false;
    const link = linkOf(core, board, { builtMode: 'mii', unmanagedMegabits: mdio ? undefined : 100, isHalfDuplex });
    // Its request is a pulse, of which an input that takes levels could lose one.
    const line = board.lineOf(core.interrupts[0]);
    const edges = board.controller && board.partOf(board.controller.core)?.description.edgeInputs;
    const part = board.add(this, core, {
      base: core.base,
      irq: Array.isArray(edges) && !edges.includes(line) ? undefined : line,
      phy: link.name,
      txPingPong: core.flag('xlnx,tx-ping-pong') || undefined,
      rxPingPong: core.flag('xlnx,rx-ping-pong') || undefined,
      mdio: mdio && undefined,
      duplex: isHalfDuplex ? 'half' : undefined,
    });
    link.addPort(part, 'AxiEthernetLite');
  },
  properties: ({ txPingPong = false, rxPingPong = false, mdio = true, duplex }) => ({
    'xlnx,tx-ping-pong': Number(txPingPong),
    'xlnx,rx-ping-pong': Number(rxPingPong),
    'xlnx,include-mdio': Number(mdio),
    'xlnx,duplex': Number(duplex !== 'half'),
  }),
};

export const ethmac: Binding = {
  kind: 'ethmac',
  node: 'ethernet',
  compatible: 'opencores,ethoc',
  bind(core: Core, board: Draft): void {
    // Its driver reads the registers in the CPU's own byte order.
    checkSwitches(core, { refused: [CPUS[board.cpu.options.cpu].bigEndian ? 'little-endian' : 'big-endian'] });
    board.addDmaEngine(core);
    const link = linkOf(core, board);
    const irq = board.lineOf(core.interrupts[0]);
    const part = board.add(this, core, { base: core.base, irq, clockHz: board.clockOf(core), phy: link.name });
    link.addPort(part, 'Ethmac', [board.withLines(part)]);
  },
};

export const dwGmac: Binding<DwGmacPart> = {
  kind: 'dw-gmac',
  node: 'ethernet',
  compatible: 'snps,dwmac',
  matches: /^snps,(arc-)?dwmac(-3\.\w+)?$/,
  bind(core: Core, board: Draft): void {
    if (core.is(/^snps,dw(mac-[45]\.|c-qos|xgmac)/))
      leaveOut('it is an EQOS or an XGMAC, whose registers differ from a GMAC');
    const clockHz = board.clockOf(core);
    if (clockHz < CLOCK_HZ.min || clockHz > CLOCK_HZ.max) leaveOut('its clock is not from 20 to 480 MHz');
    const mdcHz = clockHz / LARGEST_MDC_DIVIDER;
    if (mdcHz > MAX_MDC_HZ) {
      const megahertz = (mdcHz / 1e6).toFixed(2);
      board.notes.push(`The slowest MDC of ${core.name} is ${megahertz} MHz, so its PHY must take more than 2.5 MHz.`);
    }
    board.addDmaEngine(core);
    const link = linkOf(core, board);
    const [, version = ENHANCED_SINCE] = /dwmac-(3\.\d+)/.exec(core.compatible.join()) ?? [];
    const part = board.add(this, core, {
      base: core.base,
      irq: board.lineOf(core.interrupts[0]),
      clockHz,
      descriptors: Number(version) < ENHANCED_SINCE ? 'normal' : undefined,
      hashBins: core.number('snps,multicast-filter-bins') === 256 ? undefined : 64,
      phy: link.name,
    });
    link.addPort(part, 'DwGmac', [board.withLines(part)]);
  },
  properties: ({ descriptors, hashBins = 256 }) => ({
    compatible: [descriptors === 'normal' ? 'snps,dwmac-3.40a' : 'snps,dwmac-3.70a', 'snps,dwmac'],
    'interrupt-names': 'macirq',
    'snps,multicast-filter-bins': hashBins,
  }),
};

export const lan9118: Binding<Lan9118Description> = {
  kind: 'lan9118',
  node: 'ethernet',
  compatible: 'smsc,lan9115',
  matches: /^smsc,lan9(11[5-8]|22[01])$/,
  sockets: 1,
  bind(core: Core, board: Draft): void {
    checkSwitches(core, { refused: ['reg-shift', 'smsc,force-external-phy'] });
    // By its binding, the bus has 16 bits unless the tree says 32.
    const width = core.number('reg-io-width') === 4 ? 32 : 16;
    // Its driver makes the pin active high. By its binding, the pin is active low unless the tree says so.
    const line = board.lineOf(core.interrupts[0]);
    const irq = core.flag('smsc,irq-active-high') ? line : undefined;
    if (irq !== line) board.notes.push(`${core.name} is polled, as it lacks \`smsc,irq-active-high\`.`);
    const part = board.add(this, core, { base: core.base, irq, width, port: board.nextPort });
    const mac = board.driver(part, 'Lan9118', { parameters: [board.withLines(part)], as: 'mac' });
    const made = `new ${board.use('Phy', 'drivers/phy')}(${mac}.mdio, { address: ${LAN9118_PHY_ADDRESS} })`;
    board.ports.push({ mac, phy: board.export(board.exportName(`${mac}Phy`, 'phy'), made) });
  },
  properties: ({ width = 32 }) => ({
    'reg-io-width': width / 8,
    'smsc,irq-active-high': true,
    'smsc,irq-push-pull': true,
  }),
};
