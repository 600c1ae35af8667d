// LiteEth receives every frame, so its address filter is in software.

import { ADDRESS_BYTES, copyBytes, type i32, type MulticastFilter, Status } from 'tsfw/hal';

const MAX_GROUPS = 32;

/** Whether the first six bytes of `frame` are those at `offset` in `addresses`. */
export function isSentTo(frame: Uint8Array, addresses: Uint8Array, offset: i32): boolean {
  for (let byte = 0; byte < ADDRESS_BYTES; byte++) if (frame[byte] !== addresses[offset + byte]) return false;
  return true;
}

/** An exact list of groups. */
export class LiteEthFilter implements MulticastFilter {
  private readonly groups = new Uint8Array(MAX_GROUPS * ADDRESS_BYTES);
  private usedBytes: i32 = 0;
  private isPromiscuous = false;

  join(group: Uint8Array): Status {
    if (this.usedBytes === this.groups.length) return Status.Full;
    copyBytes(this.groups, this.usedBytes, group, 0, ADDRESS_BYTES);
    this.usedBytes += ADDRESS_BYTES;
    return Status.Ok;
  }

  leave(group: Uint8Array): Status {
    const offset = this.find(group);
    if (offset < 0) return Status.NotFound;
    this.usedBytes -= ADDRESS_BYTES;
    copyBytes(this.groups, offset, this.groups, this.usedBytes, ADDRESS_BYTES);
    return Status.Ok;
  }

  setPromiscuous(on: boolean): Status {
    this.isPromiscuous = on;
    return Status.Ok;
  }

  admits(frame: Uint8Array): boolean {
    return this.isPromiscuous || this.find(frame) >= 0;
  }

  private find(address: Uint8Array): i32 {
    for (let offset = 0; offset < this.usedBytes; offset += ADDRESS_BYTES) {
      if (isSentTo(address, this.groups, offset)) return offset;
    }
    return -1;
  }
}
