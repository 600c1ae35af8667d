import { type i32, Status } from 'tsfw/hal';
import { isPort, type Ksz8795Access } from './access.ts';
import type { Ksz8795 } from './driver.ts';
import * as R from './registers.ts';

const { ACL_CONTROL } = R.LAYOUT;
const EVERY_BYTE = (1 << R.ACL_ENTRY_BYTES) - 1;
const DONE = ACL_CONTROL.WRITE_DONE.mask | ACL_CONTROL.READ_DONE.mask;

/** Each port's access control list (sections 3.6.11, 3.6.12 and 4.8). */
export class Ksz8795Acl {
  private readonly access: Ksz8795Access;

  constructor(chip: Ksz8795) {
    this.access = chip.access;
  }

  /**
   * Replaces a port's list with one from `accessList`, and says what becomes of the frames that no rule matches.
   * While it is being written, that becomes of every frame.
   */
  install(port: i32, list: Uint8Array, otherwise: R.Authentication): Status {
    const { access } = this;
    if (!isPort(port) || list.length !== R.ACL_ENTRIES * R.ACL_ENTRY_BYTES) return Status.Invalid;
    // Section 3.6.11.1: the list is off while it changes.
    access.write(R.PORT_5, R.PORT_5.AUTHENTICATION.of(otherwise), port);
    this.waitIdle(port);
    // Section 4.8: each entry goes through the holding registers, with all of its bytes enabled.
    access.writeByte(R.Space.Acl, port, R.AclOffset.ByteEnable, EVERY_BYTE >> 8);
    access.writeByte(R.Space.Acl, port, R.AclOffset.ByteEnable + 1, EVERY_BYTE & 0xff);
    for (let entry = 0; entry < R.ACL_ENTRIES; entry++) {
      for (let at = 0; at < R.ACL_ENTRY_BYTES; at++) {
        access.writeByte(R.Space.Acl, port, at, list[entry * R.ACL_ENTRY_BYTES + at]);
      }
      access.writeByte(R.Space.Acl, port, ACL_CONTROL.offset, ACL_CONTROL.WRITE.mask | entry);
      this.waitIdle(port);
    }
    access.turn(R.PORT_5.ACL, true, port);
    return access.finish();
  }

  /** Changes only what becomes of unmatched frames, as 802.1X does once a station has proved itself. */
  setDefault(port: i32, otherwise: R.Authentication): Status {
    if (!isPort(port)) return Status.Invalid;
    this.access.update(R.PORT_5.AUTHENTICATION, otherwise, port);
    return this.access.finish();
  }

  /** Lets every frame pass again. */
  remove(port: i32): Status {
    if (!isPort(port)) return Status.Invalid;
    this.access.write(R.PORT_5, 0, port);
    return this.access.finish();
  }

  private waitIdle(port: i32): void {
    this.access.waitUntil(() => (this.access.readByte(R.Space.Acl, port, ACL_CONTROL.offset) & DONE) === DONE);
  }
}
