import { MDC_HZ, MDIO } from '../../../firmware/drivers/rt-bridge/registers.ts';
import { MdioBus } from '../../wires/mdio.ts';
import { MdioStation } from '../../wires/mdio-master.ts';
import type PhyModel from '../phy/index.ts';
import { Block, type Part } from './blocks.ts';

const { CONTROL, STATUS, DATA } = MDIO;

export function mapMdio(part: Part, base: number, phys: readonly PhyModel[]): void {
  const { machine } = part;
  const block = new Block(part, 'MDIO', base, MDIO);
  const bus = new MdioBus();
  machine.probes.mdioBuses.set(block.part, bus);
  for (const phy of phys) bus.attach(phy.address, phy);

  const station = new MdioStation(machine.clock, bus, block.forbid.bind(block), machine.diagnostics);
  block.onRead(STATUS, () => STATUS.BUSY.of(Number(station.isBusy)));
  block.onWrite(CONTROL, (written) => {
    const frame = { address: CONTROL.PHY.get(written), register: CONTROL.REGISTER.get(written), mdcHz: MDC_HZ };
    if (station.isBusy) block.forbid('write-while-busy', 'CONTROL was written before STATUS.BUSY had cleared');
    else if (CONTROL.WRITE.isSet(written)) station.transfer({ ...frame, value: CONTROL.DATA.get(written) }, () => {});
    else station.transfer(frame, (value) => block.put(DATA.VALUE, value));
  });
}
