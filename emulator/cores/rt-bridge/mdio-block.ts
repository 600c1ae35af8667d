import { MDC_HZ, MDIO } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { MdioBus } from '../../wires/mdio.ts';
import type PhyModel from '../phy/index.ts';
import { Block } from './blocks.ts';

const { CONTROL, STATUS, DATA } = MDIO;

export function mapMdio(machine: Machine, name: string, base: number, phys: readonly PhyModel[]): void {
  const block = new Block(machine, name, base, MDIO);
  const bus = new MdioBus();
  machine.probes.mdioBuses.set(name, bus);
  for (const phy of phys) bus.attach(phy.address, phy);

  let command = 0;
  const frameEnd = machine.clock.alarm(() => {
    const phy = CONTROL.PHY.get(command);
    const register = CONTROL.REGISTER.get(command);
    if (CONTROL.WRITE.isSet(command)) bus.write(phy, register, CONTROL.DATA.get(command));
    else block.put(DATA.VALUE, bus.read(phy, register));
  });
  block.onRead(STATUS, () => STATUS.BUSY.of(Number(frameEnd.isSet)));
  block.onWrite(CONTROL, (written) => {
    if (frameEnd.isSet) {
      block.forbid('write-while-busy', 'CONTROL was written before STATUS.BUSY had cleared');
      return;
    }
    command = written;
    frameEnd.after(bus.begin(MDC_HZ));
  });
}
