import { delayMicros, type i32, increment, LinkMode, RegisterBlock, Status } from 'tsfw/hal';
import { checkWiring, linkModesOf } from '../phy/registers.ts';
import { AddressFilter } from './filter.ts';
import { type AxiEthernetEntry, EMMC, FCC, IS, PHY_RESET_US, RAF, RCW1, Speed, TC } from './registers.ts';
import { type Receiver, Statistics } from './statistics.ts';

/** The core has no half duplex. */
const FULL_DUPLEX_MODES = LinkMode.Full10 | LinkMode.Full100 | LinkMode.Full1000;
/** As long as U-Boot waits for a transceiver's clock to settle. */
const READY_TIMEOUT_US = 200_000;

/** The MAC itself, which is the same whether a DMA or a FIFO moves its frames. */
export class MacControl {
  readonly abilities: i32;
  readonly regs: RegisterBlock;
  readonly filter: AddressFilter;
  readonly counters: Statistics;
  readonly hasFrameBuffer: boolean;
  private readonly hasFrameFilter: boolean;
  private readonly hasPcs: boolean;

  constructor(description: AxiEthernetEntry, receiver: Receiver) {
    const { base, phyMode, frameBuffer = true, frameFilter = true } = description;
    checkWiring({ phyMode });
    this.abilities = FULL_DUPLEX_MODES & linkModesOf({ phyMode });
    this.regs = new RegisterBlock(base);
    this.filter = new AddressFilter(this.regs);
    this.counters = new Statistics(this.regs, receiver, description);
    this.hasFrameBuffer = frameBuffer;
    this.hasFrameFilter = frameFilter;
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
  configure(link: LinkMode): void {
    this.counters.rebase();
    this.setSpeed(link);
    // No frame is dropped for its kind of address, no tag is changed, and flow control is off.
    if (this.hasFrameBuffer) this.regs.write(RAF, 0);
    this.regs.write(FCC, 0);
    // Tagged frames may be four bytes longer. The core adds and removes the FCS.
    this.regs.write(TC, TC.ENABLE.mask | TC.VLAN.mask);
    this.regs.write(RCW1, RCW1.ENABLE.mask | RCW1.VLAN.mask | RCW1.SKIP_LENGTH_CHECK.mask);
  }

  setSpeed(link: LinkMode): void {
    if (link === LinkMode.Down) return;
    const belowGigabit = link === LinkMode.Full100 ? Speed.Mbit100 : Speed.Mbit10;
    this.regs.update(EMMC.SPEED, link === LinkMode.Full1000 ? Speed.Mbit1000 : belowGigabit);
  }

  /** Whether a good frame is for this station. A core without its filter leaves that to software. */
  accepts(frame: Uint8Array): boolean {
    return this.hasFrameFilter || this.filter.accepts(frame);
  }

  /** Counts a restart, and the frames that its reset will lose. Read the counters once more before that reset. */
  stopForRestart(): void {
    // A frame that came between the count and the reset would be lost unseen.
    this.regs.clear(RCW1.ENABLE);
    this.counters.restarts = increment(this.counters.restarts);
    this.counters.countFifoAsLost();
  }
}
