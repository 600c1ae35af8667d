import { delayMicros, type i32, LinkMode, type RegisterBlock, Status } from 'tsfw/hal';
import { checkWiring, linkModesOf } from '../phy/registers.ts';
import { type AxiEthernetEntry, EMMC, FCC, IS, PHY_RESET_US, RAF, RCW1, Speed, TC } from './registers.ts';

const FULL_DUPLEX_MODES = LinkMode.Full10 | LinkMode.Full100 | LinkMode.Full1000;
/** As long as U-Boot waits for a transceiver's clock to settle. */
const READY_TIMEOUT_US = 200_000;

/** The MAC's own set-up, which is the same whether a DMA or a FIFO moves its frames. */
export class MacControl {
  readonly abilities: i32;
  link: LinkMode = LinkMode.Down;
  private readonly regs: RegisterBlock;
  private readonly hasFrameBuffer: boolean;
  private readonly hasPcs: boolean;

  constructor(regs: RegisterBlock, { phyMode, frameBuffer = true }: AxiEthernetEntry) {
    checkWiring({ phyMode });
    this.abilities = FULL_DUPLEX_MODES & linkModesOf({ phyMode });
    this.regs = regs;
    this.hasFrameBuffer = frameBuffer;
    this.hasPcs = phyMode === 'sgmii' || phyMode === '1000base-x';
  }

  /**
   * The MAC stays in reset for longer than the DMA or FIFO that resets it, and loses what is written to it until then.
   * Linux's xilinx_axienet_main.c waits for the first flag, and U-Boot's xilinx_axi_emac.c for the second.
   */
  waitUntilReady(): Status {
    // IS belongs to the frame buffer.
    if (!this.hasFrameBuffer) {
      delayMicros(PHY_RESET_US);
      return Status.Ok;
    }
    const status = this.regs.waitSet(IS.PHY_RESET_DONE, READY_TIMEOUT_US);
    return status === Status.Ok && this.hasPcs ? this.regs.waitSet(IS.TRANSCEIVER_READY, READY_TIMEOUT_US) : status;
  }

  /** Call after each reset. */
  configure(): void {
    this.applySpeed();
    // No frame is dropped for its kind of address, no tag is changed, and flow control is off.
    if (this.hasFrameBuffer) this.regs.write(RAF, 0);
    this.regs.write(FCC, 0);
    // Tagged frames may be four bytes longer. The core adds and removes the FCS.
    this.regs.write(TC, TC.ENABLE.mask | TC.VLAN.mask);
    this.regs.write(RCW1, RCW1.ENABLE.mask | RCW1.VLAN.mask | RCW1.SKIP_LENGTH_CHECK.mask);
  }

  /** The core has no half duplex, so such a link is treated as down. */
  setLink(mode: LinkMode): Status {
    this.link = (mode & this.abilities) !== 0 ? mode : LinkMode.Down;
    this.applySpeed();
    return this.link === mode ? Status.Ok : Status.Unsupported;
  }

  private applySpeed(): void {
    if (this.link === LinkMode.Down) return;
    const belowGigabit = this.link === LinkMode.Full100 ? Speed.Mbit100 : Speed.Mbit10;
    this.regs.update(EMMC.SPEED, this.link === LinkMode.Full1000 ? Speed.Mbit1000 : belowGigabit);
  }
}
