// LiteEth's MAC, with the block of LiteX's that faces its PHY.

import type { LiteEthDescription } from '../../firmware/drivers/liteeth/registers.ts';
import type { Draft } from '../board/draft.ts';
import { Expression } from '../board/source.ts';
import type { Core } from '../description.ts';
import { type Binding, checkPowersOfTwo, checkSwitches, leaveOut } from './binding.ts';
import { csrOptions } from './csrs.ts';
import { linkOf } from './link.ts';

const DEFAULTS = { SLOTS: 2, SLOT_BYTES: 2048 };
const BLOCK_BYTES = 0x100;
const ANY_SPEED = [10, 100, 1000];
/** The speeds of each class of PHY block, by the end of its name. */
const SPEEDS: readonly [RegExp, readonly number[]][] = [
  [/GMIIMII$/, ANY_SPEED],
  [/GMII$|1000BASEX$/, [1000]],
  [/RMII$|Model$/, [100]],
  [/MII$/, [10, 100]],
];
const NEEDED = ['writer_length', 'writer_ev_pending', 'reader_ready', 'reader_slot', 'reader_length'];

export const liteEth: Binding<LiteEthDescription> = {
  kind: 'liteeth',
  node: 'ethernet',
  compatible: 'litex,liteeth',
  bind(core: Core, board: Draft): void {
    checkSwitches(core, { refused: ['litex,software-debug'] });
    if (core.parameters.has('rx-fifo-depth')) {
      leaveOut('its tree is from before LiteX had CSRs of 32 bits by default, and only csr.json says which it has');
    }
    const [rxSlots = DEFAULTS.SLOTS, txSlots = DEFAULTS.SLOTS] = ['rx', 'tx'].map((side) =>
      core.number(`litex,${side}-slots`),
    );
    const slotSize = core.number('litex,slot-size') ?? DEFAULTS.SLOT_BYTES;
    if (rxSlots < 2) leaveOut('it has one receive slot, with which the core miscounts');
    checkPowersOfTwo({ 'number of receive slots': rxSlots, 'number of send slots': txSlots, 'slot size': slotSize });
    if (slotSize < DEFAULTS.SLOT_BYTES) leaveOut(`its slots of ${slotSize} bytes cannot hold a frame`);
    // A tree gives three ranges: the MAC's registers, the PHY block's, and the buffers.
    const buffers = core.number('litex,rx-buffers') ?? core.ranges[2]?.base ?? leaveOut('it has no buffers');
    const sendBuffers = buffers + rxSlots * slotSize;
    if ((core.number('litex,tx-buffers') ?? sendBuffers) !== sendBuffers) leaveOut('its two buffers are not adjacent');

    const block = core.links.get('phy-block');
    if (block) board.taken.push(block);
    const phyBase = block?.base ?? (core.ranges[1]?.size ? core.ranges[1].base : undefined);
    const className = block?.text('litex,class') ?? '';
    const hasMdio = block?.registers?.has('mdio_w') ?? phyBase !== undefined;
    const [, known] = SPEEDS.find(([pattern]) => pattern.test(className)) ?? [];
    const speeds = known ?? (hasMdio ? ANY_SPEED : [100]);
    if (!known && hasMdio) {
      const advice = 'If that is MII or RMII, take `Full1000` out of its `abilities` in a board file.';
      board.notes.push(`${core.name} offers every speed, as the design does not name its PHY interface. ${advice}`);
    }
    const link = linkOf(core, board, { unmanagedMegabits: hasMdio ? undefined : speeds.at(-1) });
    const part = board.add(this, core, {
      base: core.base,
      irq: board.lineOf(core.interrupts[0]),
      clockHz: board.clockOf(core),
      phy: link.name,
      buffers,
      rxSlots,
      txSlots,
      slotSize,
      abilities: new Expression(speeds.map((speed) => `${board.use('LinkMode', 'hal')}.Full${speed}`).join(' | ')),
      deliversBadFcs: className === 'LiteEthPHYMII' || undefined,
      ...csrOptions(
        core,
        NEEDED.map((name) => `sram_${name}`),
      ),
      ethphy: phyBase === undefined ? undefined : { base: phyBase, csrs: block && csrOptions(block).csrs },
    });
    link.addPort(part, 'LiteEth');
  },
  properties: ({
    base,
    ethphy,
    buffers,
    rxSlots = DEFAULTS.SLOTS,
    txSlots = DEFAULTS.SLOTS,
    slotSize = DEFAULTS.SLOT_BYTES,
  }) => ({
    reg: [base, BLOCK_BYTES, ethphy?.base ?? 0, ethphy ? BLOCK_BYTES : 0, buffers, (rxSlots + txSlots) * slotSize],
    'reg-names': ['mac', 'mdio', 'buffer'],
    'litex,rx-slots': rxSlots,
    'litex,tx-slots': txSlots,
    'litex,slot-size': slotSize,
  }),
};
