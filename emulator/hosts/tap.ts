import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { constants as osConstants } from 'node:os';
import { errorCode } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import type { Frame, Jack } from '../wires/ethernet.ts';
import { padded } from '../wires/packet.ts';

const CLONE_DEVICE = '/dev/net/tun';
const TUNSETIFF = /^(ppc|mips)/.test(process.arch) ? 0x800454ca : 0x400454ca;
const IFF_TAP = 0x0002;
const IFF_NO_PI = 0x1000;
/** The largest MTU of a TAP device, with room for headers. */
const MAX_FRAME_BYTES = 65_536 + 32;
/** Frames wait in the kernel, not here, while the wire is busy for longer than this. */
const MAX_BACKLOG_NS = 1_000_000;

/**
 * Node has no ioctl, but a child that inherits the descriptor can make it for us and leave. Perl has one built in, and
 * is part of every Debian system. It exits with the error's number.
 */
const ATTACH = `
  open(my $tun, '+<&=', 3) or exit $! + 0;
  my $request = pack('Z16 S x22', $ARGV[0], ${IFF_TAP | IFF_NO_PI});
  ioctl($tun, ${TUNSETIFF}, $request) or exit $! + 0;`;

/** A Linux TAP device, whose every read and write is one frame. */
export class Tap {
  private readonly fd: number;
  private readonly buffer = new Uint8Array(MAX_FRAME_BYTES);
  private jack: Jack | null = null;

  /** Attaches to the device, or creates it for as long as this process lives. */
  constructor(readonly name: string) {
    if (!/^\w[\w.-]{0,14}$/.test(name)) {
      throw new InputError(`"${name}" cannot name a TAP device.`, {
        hint: 'Use up to 15 letters and digits, such as tap0.',
      });
    }
    try {
      this.fd = openSync(CLONE_DEVICE, constants.O_RDWR | constants.O_NONBLOCK);
    } catch (error) {
      throw this.refusal(errorCode(error));
    }
    const { status, error } = spawnSync('perl', ['-e', ATTACH, name], {
      stdio: ['ignore', 'ignore', 'ignore', this.fd],
    });
    if (status !== 0) {
      closeSync(this.fd);
      if (error) throw new InputError('--tap needs perl, which was not found.', { hint: 'Install perl-base.' });
      throw this.refusal(Object.entries(osConstants.errno).find(([, number]) => number === status)?.[0]);
    }
    // This fails without permission, and then the user must bring the device up.
    spawnSync('ip', ['link', 'set', 'dev', name, 'up'], { stdio: 'ignore' });
  }

  /** `jack` is the far end of the board's cable. */
  connect(jack: Jack): void {
    this.jack = jack;
    jack.onFrame = (frame: Frame): void => {
      // A device that is down refuses frames, as an unplugged host would lose them.
      if (!frame.corrupt) this.tolerating(['EIO', 'EAGAIN', 'EINVAL'], () => writeSync(this.fd, frame.bytes));
    };
  }

  /** Sends the board what the host has sent since the last call. */
  poll(): void {
    const { jack } = this;
    while (jack && jack.freeAtNs - jack.clock.now < MAX_BACKLOG_NS) {
      const length = this.tolerating(['EAGAIN'], () => readSync(this.fd, this.buffer));
      if (length === 0) return;
      jack.send(padded(this.buffer.subarray(0, length)));
    }
  }

  close(): void {
    closeSync(this.fd);
  }

  private tolerating(codes: readonly string[], transfer: () => number): number {
    try {
      return transfer();
    } catch (error) {
      if (codes.includes(errorCode(error) ?? '')) return 0;
      throw new InputError(`TAP device ${this.name} has gone away.`);
    }
  }

  private refusal(code: string | undefined): InputError {
    const { name } = this;
    if (code === 'EPERM' || code === 'EACCES') {
      const hint = `Have it made for you: sudo ip tuntap add ${name} mode tap user "$USER"`;
      return new InputError(`You lack the right to open or create TAP device ${name}.`, { hint });
    }
    if (code === 'EBUSY') return new InputError(`TAP device ${name} is already in use.`);
    if (code === 'EINVAL')
      return new InputError(`${name} exists, and is not a plain TAP device.`, { hint: 'Choose another name.' });
    return new InputError(`TAP device ${name} cannot be opened (${code}).`, {
      hint: `--tap needs Linux, with ${CLONE_DEVICE}.`,
    });
  }
}
