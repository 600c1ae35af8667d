// The OpenCores Ethernet MAC. It uses only `tsfw/model`, so it is also the example of a MAC's model.

import { type BusMaster, type Core, offerBusErrors } from 'tsfw/model';
import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import { Descriptors } from './descriptors.ts';
import { addMiiMaster } from './mii.ts';
import { Receiver } from './receiver.ts';
import { csmaRulesOf, Transmitter } from './transmitter.ts';

const { MODER, BD_CONTROL, BD_POINTER, TX_BD_NUM } = R;
const RUNNING = MODER.RXEN.mask | MODER.TXEN.mask;

/** After a bus error the core reports an overrun or an underrun, and carries on. */
export default function (core: Core, { phy, clockHz }: R.EthmacDescription): BusMaster {
  const regs = core.mapRegisters(R);
  const descriptors = new Descriptors(core, regs);
  const mdio = addMiiMaster(core, regs, phy, clockHz);
  const wire = core.ethernet({
    phy,
    dropReasons: ['receiver-off', 'no-buffer', 'too-short', 'frame-too-long', 'dma-error'],
    receive: (frame) => {
      if (!regs.isSet(MODER.LOOPBCK)) receiver.receive(frame);
    },
    onReady: () => transmitter.poll(),
    csmaRules: () => csmaRulesOf(regs),
  });
  const receiver = new Receiver(descriptors, wire);
  const transmitter = new Transmitter(descriptors, wire, (frame) => receiver.receive(frame));

  regs.onWrite(MODER, (written, previous) => {
    const risen = written & ~previous;
    if (MODER.DLYCRCEN.isSet(risen)) core.unmodelled('the delayed CRC');
    if (MODER.RXEN.isSet(risen)) receiver.rewind();
    if (MODER.TXEN.isSet(risen)) transmitter.rewind();
    transmitter.poll();
  });
  regs.onWrite(TX_BD_NUM, (written, previous) => {
    if (written > R.DESCRIPTORS) regs.putWord(TX_BD_NUM, previous);
    if (regs.getWord(MODER) & RUNNING) core.violation('changed-while-running', 'TX_BD_NUM needs RXEN and TXEN off');
  });
  regs.onWrite(BD_CONTROL, (_, previous, index) => {
    descriptors.checkWrite(previous, index);
    receiver.noteWrite(index);
    transmitter.poll();
  });
  regs.onWrite(BD_POINTER, (_, __, index) => descriptors.checkWrite(descriptors.controlOf(index), index));

  core.onReset(() => {
    transmitter.rewind();
    mdio.reset();
    regs.reset();
    core.setInterrupt(false);
  });
  return offerBusErrors(core, transmitter, receiver);
}
