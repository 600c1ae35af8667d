import { FCS_BYTES, MIN_FRAME_BYTES, TYPE_OFFSET } from 'tsfw/hal';
import { DATA, DESCRIPTOR_BYTES, LEGACY } from '../../../firmware/drivers/intel-82540/descriptors.ts';
import { CTRL, IMS, Statistic, TCTL, VET } from '../../../firmware/drivers/intel-82540/registers.ts';
import { words } from '../../hosts/frames.ts';
import { type Alarm, fieldOf, padded, type SendOutcome, type Survey, withoutFcs, wordOf } from '../../model.ts';
import type { Chip } from './core.ts';
import { insertChecksum, insertChecksums, segmentsOf } from './offload.ts';
import { Ring } from './ring.ts';

const { COMMAND, STATUS } = LEGACY;
/** From a write of the tail until the frame is in the FIFO. Frames that wait behind another are fetched meanwhile. */
const FETCH_NS = 2000;

const isExtended = (descriptor: Uint8Array): boolean => fieldOf(descriptor, COMMAND.DEXT) !== 0;
const isContext = (descriptor: Uint8Array): boolean =>
  isExtended(descriptor) && !fieldOf(descriptor, DATA.COMMAND.IS_DATA);

function lengthOf(descriptor: Uint8Array): number {
  return isContext(descriptor) ? 0 : fieldOf(descriptor, (isExtended(descriptor) ? DATA : LEGACY).COMMAND.LENGTH);
}

/** Descriptors are given back when their last frame has left, which is the latest that the chip may do it. */
export class Transmitter {
  readonly ring: Ring;
  private readonly fetched: Alarm;
  private context: Uint8Array = new Uint8Array(DESCRIPTOR_BYTES);
  /** The packet that is being sent: its descriptors, its frames that are still to go, and its errors. */
  private descriptors: Uint8Array[] = [];
  private frames: Uint8Array[] = [];
  private errors = 0;

  constructor(private readonly chip: Chip) {
    this.ring = new Ring(chip, 'send', TCTL.EN, IMS.TXDW, () => this.wake());
    this.fetched = chip.core.alarm(() => this.step());
  }

  wake(): void {
    if (!this.fetched.isSet) this.fetched.after(FETCH_NS);
  }

  reset(): void {
    for (const frame of this.frames) this.chip.wire.drop('reset', frame);
    this.ring.reset();
    this.chip.wire.reset();
    this.fetched.cancel();
    this.descriptors = [];
    this.frames = [];
  }

  survey(survey: Survey): void {
    this.ring.survey(survey, lengthOf);
  }

  step(): void {
    while (!this.chip.wire.isSending) {
      if (this.frames.length > 0) {
        if (this.chip.wire.isPaused) return;
        this.send(this.frames.shift() as Uint8Array);
      } else if (this.descriptors.length > 0) this.giveBack();
      else if (!this.gather()) return;
    }
  }

  /** Takes a context, or the descriptors of one packet once the last of them is there. */
  private gather(): boolean {
    const { ring } = this;
    const descriptors: Uint8Array[] = [];
    for (let ahead = 0; ahead < ring.owned; ahead++) {
      const descriptor = ring.fetch(ahead);
      if (!descriptor) return false;
      descriptors.push(descriptor);
      if (isContext(descriptor)) this.context = descriptor;
      if (isContext(descriptor) ? ahead > 0 : !fieldOf(descriptor, COMMAND.EOP)) continue;
      const pieces = descriptors.map((each) => new Uint8Array(lengthOf(each)));
      if (!pieces.every((piece, index) => piece.length === 0 || ring.transfer(descriptors[index], piece))) {
        this.chip.wire.drop('dma-error', null);
        return false;
      }
      const packet = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
      this.descriptors = descriptors;
      this.errors = 0;
      this.frames = packet.length === 0 ? [] : this.framesOf(packet, descriptors[0], descriptor);
      return true;
    }
    return false;
  }

  private framesOf(packet: Uint8Array, first: Uint8Array, last: Uint8Array): Uint8Array[] {
    const { chip } = this;
    const options = wordOf(first, STATUS);
    if (!isExtended(first)) {
      if (fieldOf(last, COMMAND.IC)) insertChecksum(packet, fieldOf(last, STATUS.CSS), fieldOf(last, COMMAND.CSO), 0);
    } else if (fieldOf(first, DATA.COMMAND.TSE)) {
      const segments = segmentsOf(packet, this.context, options);
      chip.count(segments ? Statistic.Segmentations : Statistic.FailedSegmentations);
      if (segments) return segments;
      chip.core.violation(
        'bad-context',
        `the last context does not describe the segmentation of ${packet.length} bytes`,
      );
      this.chip.wire.drop('bad-context', packet);
      return [];
    } else insertChecksums(packet, this.context, options);
    return [packet];
  }

  private send(bytes: Uint8Array): void {
    const { regs } = this.chip;
    const last = this.descriptors[this.descriptors.length - 1];
    let frame = bytes;
    if (fieldOf(last, COMMAND.VLE) && regs.isSet(CTRL.VME)) {
      const tag = words(regs.get(VET.TYPE), fieldOf(last, STATUS.TAG));
      frame = Buffer.concat([frame.subarray(0, TYPE_OFFSET), tag, frame.subarray(TYPE_OFFSET)]);
    }
    if (frame.length < MIN_FRAME_BYTES && regs.isSet(TCTL.PSP)) frame = padded(frame);
    const [sent, corrupt] = fieldOf(last, COMMAND.IFCS) ? [frame, false] : withoutFcs(frame);
    if (regs.isSet(CTRL.SLU)) this.chip.wire.send(sent, (outcome) => this.count(sent, outcome), corrupt);
    else {
      this.chip.core.violation('link-not-set-up', 'a frame was sent without CTRL.SLU');
      this.chip.wire.drop('link-down', sent);
    }
  }

  private count(frame: Uint8Array, { failure, collisions, deferred }: SendOutcome): void {
    const { chip } = this;
    chip.count(Statistic.Collisions, collisions);
    chip.count(Statistic.Deferrals, Number(deferred));
    if (failure === 'retry-limit' || failure === 'late-collision') {
      const isLate = failure === 'late-collision';
      chip.count(isLate ? Statistic.LateCollisions : Statistic.ExcessiveCollisions);
      this.errors |= (isLate ? STATUS.LC : STATUS.EC).mask;
    }
    if (failure) return;
    if (collisions > 0) chip.count(collisions === 1 ? Statistic.SingleCollisions : Statistic.MultipleCollisions);
    chip.count(Statistic.Sent);
    chip.count(Statistic.BytesSent, frame.length + FCS_BYTES);
    chip.countGood('send', frame);
  }

  /** Only a descriptor with RS is written back. */
  private giveBack(): void {
    const { ring } = this;
    for (const descriptor of this.descriptors.splice(0)) {
      if (!fieldOf(descriptor, COMMAND.RS)) ring.complete();
      else {
        ring.complete(wordOf(descriptor, STATUS) | STATUS.DD.mask | this.errors);
        ring.notify(fieldOf(descriptor, COMMAND.IDE) !== 0);
      }
    }
    if (ring.owned === 0) this.chip.raise(IMS.TXQE);
  }
}
