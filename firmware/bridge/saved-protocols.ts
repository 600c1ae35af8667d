// What version 2 of the saved settings adds to the end of version 1: the spanning tree's settings, and then LLDP's.
// Each part begins with its length in one byte, which is 0 if the app that saved it lacks the protocol.

import { copyBytes, type i32 } from 'tsfw/hal';
import { TreeSettings } from './rstp/settings.ts';

export class SavedProtocols {
  /** An app with neither protocol saves version 1. */
  readonly isEmpty: boolean;
  private readonly parts: readonly Uint8Array[];
  private readonly draft: TreeSettings | null;

  constructor(tree: TreeSettings | null, lldp: Uint8Array | null) {
    this.isEmpty = tree === null && lldp === null;
    this.parts = [tree?.bytes, lldp].map((part) => part ?? new Uint8Array(0));
    this.draft = tree && new TreeSettings(tree.portCount);
  }

  /** Returns where the settings end, which is past `bytes` if they do not fit. */
  capture(bytes: Uint8Array, from: i32): i32 {
    let at = from;
    for (const part of this.parts) {
      if (at + part.length < bytes.length) {
        bytes[at] = part.length;
        copyBytes(bytes, at + 1, part, 0, part.length);
      }
      at += 1 + part.length;
    }
    return at;
  }

  /** Whether bytes from outside are whole parts, with values that could have been set. */
  isSound(bytes: Uint8Array, from: i32, end: i32): boolean {
    const { draft } = this;
    let at = from;
    for (const { length } of this.parts) {
      if (at >= end || (bytes[at] !== 0 && length !== 0 && bytes[at] !== length)) return false;
      at += 1 + bytes[at];
    }
    if (at !== end) return false;
    if (draft === null || bytes[from] === 0) return true;
    copyBytes(draft.bytes, 0, bytes, from + 1, draft.bytes.length);
    return draft.isSound;
  }

  /** A protocol that has no part keeps the settings of the build. */
  apply(bytes: Uint8Array, from: i32): void {
    let at = from;
    for (const part of this.parts) {
      if (bytes[at] === part.length) copyBytes(part, 0, bytes, at + 1, part.length);
      else if (at === from && part.length === 0)
        console.log('settings: this app has no spanning tree, whatever was saved');
      at += 1 + bytes[at];
    }
  }
}
