import { type i32, type i64, increment, setU16BE, type u16, type u32 } from 'tsfw/hal';
import { Announcement } from './announcement.ts';
import type { Gptp } from './gptp.ts';
import {
  At,
  compare,
  copy,
  correctionOf,
  endOf,
  IDENTITY_BYTES,
  INFORMATION,
  Kind,
  logIntervalOf,
  NO_INTERVAL,
  PORT_IDENTITY_BYTES,
  sequenceOf,
  setTimestamp,
  TWO_STEP,
  timestampOf,
  writeHeader,
} from './message.ts';
import { PeerDelay } from './peer-delay.ts';
import { LOG_SECOND, LOG_TICK, TICKS_PER_SECOND, timeoutTicks } from './ticks.ts';
import type { TimestampedPort } from './timestamped-port.ts';

export enum Role {
  /** It has no link, or no neighbour that speaks gPTP. */
  Disabled,
  Master,
  Slave,
  /** It would close a loop. */
  Passive,
}

/** The first of two messages that belong together. */
class Opening {
  isOpen = false;
  sequence: u16 = 0;
  localNs: i64 = 0n;
  readonly sender = new Uint8Array(PORT_IDENTITY_BYTES);

  take(frame: Uint8Array, localNs: i64): void {
    this.isOpen = true;
    this.sequence = sequenceOf(frame);
    this.localNs = localNs;
    copy(this.sender, 0, frame, At.SourcePort, PORT_IDENTITY_BYTES);
  }
}

/** One port's side of every exchange. Hardware stamps one frame at a time, so event messages take turns. */
export class GptpPort {
  role = Role.Disabled;
  readonly identity = new Uint8Array(PORT_IDENTITY_BYTES);
  readonly link = new PeerDelay();
  /** The neighbour's last word, for `heardTicks` more. */
  readonly heard = new Announcement();
  heardTicks: i32 = 0;
  isSyncDue = false;
  isAnnounceDue = false;
  syncsReceived: u32 = 0;
  /** Messages that found no buffer, or whose transmit timestamp never came. */
  sendFailures: u32 = 0;
  private readonly node: Gptp;
  private readonly wire: TimestampedPort;
  private readonly request = new Opening();
  private readonly sync = new Opening();
  private syncCorrection: i64 = 0n;
  private logSyncInterval: i32 = LOG_TICK;
  private syncTicks: i32 = 0;
  private syncSequence: u16 = 0;
  private announceSequence: u16 = 0;
  /** The message whose transmit timestamp is to come. */
  private awaited = Kind.None;
  private awaitedTicks: i32 = 0;

  constructor(node: Gptp, wire: TimestampedPort) {
    this.node = node;
    this.wire = wire;
  }

  /** Port numbers on the wire count from 1. */
  start(index: i32): void {
    this.identity.set(this.node.identity);
    setU16BE(this.identity, IDENTITY_BYTES, index + 1);
  }

  setRole(role: Role): void {
    if (role !== this.role) {
      this.syncTicks = timeoutTicks(this.logSyncInterval);
      this.isSyncDue = false;
      this.isAnnounceDue = true;
    }
    // A neighbour that announces something worse has yet to hear of the better.
    if (role === Role.Master && this.heardTicks > 0) this.isAnnounceDue = true;
    if (role === Role.Master || role === Role.Disabled) this.heardTicks = 0;
    this.role = role;
  }

  tick(): void {
    if (this.wire.isUp) this.link.tick();
    else this.link.reset();
    if (this.heardTicks > 0) this.heardTicks--;
    if (this.role === Role.Slave && this.heard.hasGrandmaster && --this.syncTicks <= 0) this.heardTicks = 0;
    if (this.awaited !== Kind.None && --this.awaitedTicks <= 0) {
      this.awaited = Kind.None;
      this.countFailure();
    }
  }

  /** `frame` has passed `kindOf`, and if it is an event message, came at `localNs`. */
  receive(kind: Kind, frame: Uint8Array, localNs: i64): void {
    const { link } = this;
    if (kind === Kind.PdelayReq) {
      // The last request's follow-up still needs it.
      if (this.awaited !== Kind.PdelayResp) this.request.take(frame, localNs);
      link.hurry();
    } else if (kind === Kind.PdelayResp || kind === Kind.PdelayRespFollowUp) {
      if (compare(frame, At.RequestingPort, this.identity, 0, PORT_IDENTITY_BYTES) !== 0) return;
      if (kind === Kind.PdelayResp) link.onResponse(frame, localNs);
      else link.onFollowUp(frame);
    } else if (kind === Kind.Announce) {
      const isQualified = link.isCapable && this.heard.read(frame, this.node.identity);
      this.heardTicks = isQualified ? timeoutTicks(logIntervalOf(frame)) : 0;
      this.node.select();
    } else if (kind === Kind.FollowUp) {
      this.onFollowUp(frame);
    } else if ((frame[At.Flags] & TWO_STEP) !== 0) {
      this.sync.take(frame, localNs);
      this.syncCorrection = correctionOf(frame);
      this.logSyncInterval = logIntervalOf(frame);
    }
  }

  /** Sends whatever is due and can go. */
  send(): void {
    const { node, link, request } = this;
    if (this.awaited !== Kind.None) {
      const sentNs = this.wire.takeSentAt();
      if (sentNs < 0n) return;
      this.onSent(this.awaited, sentNs);
      this.awaited = Kind.None;
    }
    if (this.isAnnounceDue && this.role === Role.Master) {
      this.announceSequence = (this.announceSequence + 1) & 0xffff;
      this.transmit(Kind.Announce, this.announceSequence, LOG_SECOND, 0n);
    }
    this.isAnnounceDue = false;
    if (request.isOpen) {
      request.isOpen = false;
      this.transmit(Kind.PdelayResp, request.sequence, NO_INTERVAL, request.localNs);
    } else if (this.isSyncDue) {
      this.isSyncDue = false;
      this.syncSequence = (this.syncSequence + 1) & 0xffff;
      this.transmit(Kind.Sync, this.syncSequence, node.source.logInterval, 0n);
    } else if (link.isDue) {
      link.begin();
      this.transmit(Kind.PdelayReq, link.sequence, LOG_SECOND, 0n);
    }
  }

  private onFollowUp(frame: Uint8Array): void {
    const { sync, node } = this;
    if (!sync.isOpen || this.role !== Role.Slave || sequenceOf(frame) !== sync.sequence) return;
    if (compare(frame, At.SourcePort, sync.sender, 0, PORT_IDENTITY_BYTES) !== 0 || !this.heard.isFrom(sync.sender))
      return;
    if (compare(frame, At.Information, INFORMATION, 0, INFORMATION.length) !== 0 || timestampOf(frame) < 0n) return;
    sync.isOpen = false;
    this.syncTicks = timeoutTicks(this.logSyncInterval);
    this.syncsReceived = increment(this.syncsReceived);
    node.source.follow(frame, sync.localNs, this.syncCorrection, this.link);
    node.source.logInterval = this.logSyncInterval;
    node.onSync();
  }

  private onSent(kind: Kind, clockNs: i64): void {
    const { servo, source } = this.node;
    const localNs = servo.toLocal(clockNs);
    if (kind === Kind.PdelayReq) {
      this.link.onSent(localNs);
    } else if (kind === Kind.PdelayResp) {
      this.transmit(Kind.PdelayRespFollowUp, this.request.sequence, NO_INTERVAL, localNs);
    } else if (this.role === Role.Master) {
      if (this.node.isGrandmaster) source.lead(clockNs, localNs, servo.ratio);
      this.transmit(Kind.FollowUp, this.syncSequence, source.logInterval, localNs);
    }
  }

  /** `localNs` is the time that the message tells of, if it tells of one. */
  private transmit(kind: Kind, sequence: u16, logInterval: i32, localNs: i64): void {
    const frame = this.wire.reserve();
    if (frame === null) {
      this.countFailure();
      return;
    }
    writeHeader(frame, kind, sequence, logInterval);
    frame.set(this.wire.address, At.Source);
    frame.set(this.identity, At.SourcePort);
    if (kind === Kind.Announce) this.node.offered.write(frame);
    if (kind === Kind.FollowUp) this.node.source.write(frame, localNs);
    if (kind === Kind.PdelayResp || kind === Kind.PdelayRespFollowUp) {
      setTimestamp(frame, localNs);
      frame.set(this.request.sender, At.RequestingPort);
    }
    const isEvent = kind < Kind.FollowUp;
    this.wire.commit(endOf(frame), isEvent);
    if (!isEvent) return;
    this.awaited = kind;
    this.awaitedTicks = TICKS_PER_SECOND;
  }

  private countFailure(): void {
    this.sendFailures = increment(this.sendFailures);
  }
}
