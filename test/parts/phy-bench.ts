import { board, platform } from '../../boards/bare.ts';
import PhyModel from '../../emulator/cores/phy/index.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { MdioBus } from '../../emulator/wires/mdio.ts';
import { Status, sleepMicros } from '../../hal/index.ts';
import { sourceBoard } from '../support/source-board.ts';

export const settle = () => sleepMicros(150_000);

/** The model of a PHY with a cable, on a bus whose frames take 26 µs. */
export async function phyBench(description, vendorRegisters) {
  const { machine } = await sourceBoard(board, platform);
  const model = new PhyModel(machine, 'phy', description, vendorRegisters);
  const bus = new MdioBus();
  model.attachPhys(bus);
  const mdio = {
    read: (...request) => sleepMicros(26) ?? bus.read(...request),
    write: (...request) => sleepMicros(26) ?? bus.write(...request) ?? Status.Ok,
  };
  return { machine, model, bus, mdio, partner: linkPartner(model.jack) };
}
