import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { isFullDuplex, LinkMode, megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';
import { MdioBus } from '../../wires/mdio.ts';
import PhyModel from '../phy/index.ts';
import type { Core } from './core.ts';

const { MAC_CSR_CMD, MAC_CSR_DATA, PHY } = R;
const { MII_ACC, MII_DATA } = R.MAC;

const PHY_ID = 0x0007c0d1;
const PHY_MODES = LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100;
const CSR_NS = 80;
const MDC_HZ = 2_500_000;

/** The two steps of indirect access: to the MAC's registers, and through two of those to the built-in PHY. */
export class Indirect {
  readonly phy: PhyModel;
  private readonly mdio = new MdioBus();
  private readonly csrDone: Alarm;
  private readonly miiDone: Alarm;
  private phyCauses = 0;

  constructor(
    private readonly core: Core,
    port: number | undefined,
  ) {
    const { machine, regs, mac } = core;
    this.phy = new PhyModel(
      machine,
      `${core.name}.phy`,
      { address: R.PHY_ADDRESS, port, id: PHY_ID, abilities: PHY_MODES },
      PHY,
    );
    this.mdio.attach(R.PHY_ADDRESS, this.phy);
    machine.probes.mdioBuses.set(core.name, this.mdio);
    this.csrDone = machine.clock.alarm(() => this.finishCsr());
    this.miiDone = machine.clock.alarm(() => this.finishMii());
    this.guard(regs, MAC_CSR_CMD, MAC_CSR_DATA, this.csrDone, 'csr-busy', () => {
      if (regs.isSet(MAC_CSR_CMD.BUSY)) this.csrDone.after(CSR_NS);
    });
    // The write alone starts a transfer, whatever it puts in the busy bit.
    this.guard(mac, MII_ACC, MII_DATA, this.miiDone, 'mdio-busy', () => {
      mac.put(MII_ACC.BUSY, true);
      this.miiDone.after(this.mdio.begin(MDC_HZ));
    });
    this.addVendorRegisters();
  }

  get isPhyInterrupting(): boolean {
    return (this.phyCauses & this.phy.regs.state(PHY.MASK).value) !== 0;
  }

  reset(): void {
    this.csrDone.cancel();
    this.miiDone.cancel();
  }

  /** While a command runs, neither it nor its data may be written, and the data may not be read. */
  private guard(
    file: RegisterFile,
    command: Register,
    data: Register,
    done: Alarm,
    rule: string,
    begin: () => void,
  ): void {
    const complain = (register: Register, verb: string): void =>
      this.core.violation(rule, `${file.state(register).name} was ${verb} while ${file.state(command).name} was busy`);
    for (const register of [command, data]) {
      file.onWrite(register, (_, previous) => {
        if (done.isSet) {
          complain(register, 'written');
          file.state(register).value = previous;
        } else if (register === command) begin();
      });
    }
    file.onRead(data, () => {
      if (done.isSet) complain(data, 'read');
      return file.state(data).value;
    });
  }

  private finishCsr(): void {
    const { regs, mac } = this.core;
    const index = regs.get(MAC_CSR_CMD.INDEX);
    if (regs.isSet(MAC_CSR_CMD.READ)) regs.state(MAC_CSR_DATA).value = mac.read(index, 4);
    else mac.write(index, 4, regs.state(MAC_CSR_DATA).value);
    regs.put(MAC_CSR_CMD.BUSY, false);
  }

  private finishMii(): void {
    const { mac } = this.core;
    const address = mac.get(MII_ACC.PHY);
    const register = mac.get(MII_ACC.REGISTER);
    if (mac.isSet(MII_ACC.WRITE)) this.mdio.write(address, register, mac.get(MII_DATA.DATA));
    else mac.put(MII_DATA.DATA, this.mdio.read(address, register));
    mac.put(MII_ACC.BUSY, false);
    this.core.update();
  }

  private addVendorRegisters(): void {
    const { regs, jack } = this.phy;
    jack.onLink((link) => {
      this.phyCauses |=
        link === LinkMode.Down ? PHY.CAUSES.LINK_DOWN.mask : PHY.CAUSES.NEGOTIATED.mask | PHY.CAUSES.ENERGY.mask;
      this.core.update();
    });
    regs.onRead(PHY.CAUSES, () => {
      const { phyCauses } = this;
      this.phyCauses = 0;
      return phyCauses;
    });
    regs.onRead(PHY.MODE, () => regs.state(PHY.MODE).value | PHY.MODE.ENERGYON.of(Number(jack.link !== LinkMode.Down)));
    regs.onRead(PHY.SPECIAL, () => {
      const { IS_10, IS_100, FULL_DUPLEX, NEGOTIATED } = PHY.SPECIAL;
      const speed = megabitsOf(jack.link) === 100 ? IS_100 : IS_10;
      return jack.link === LinkMode.Down
        ? 0
        : speed.mask | FULL_DUPLEX.of(Number(isFullDuplex(jack.link))) | NEGOTIATED.mask;
    });
  }
}
