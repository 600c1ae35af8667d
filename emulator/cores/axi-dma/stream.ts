/** The part on an AXI DMA's streams. It exchanges a descriptor's APP words through a view of the whole descriptor. */
export interface StreamPart {
  /** The earliest time at which it can take this many bytes. */
  roomAt(bytes: number): number;
  /** Takes a packet, which is then its own. */
  send(packet: Uint8Array, firstDescriptor: DataView): void;
  /** The oldest packet that it has for memory. It calls the DMA's `wake` when there is a new one. */
  peek(): Uint8Array | undefined;
  /** That packet is in memory. */
  pop(lastDescriptor: DataView): void;
  reset(): void;
}

/** The other end of those streams: an AXI DMA or an AXI4-Stream FIFO. */
export interface StreamEngine {
  connect(part: StreamPart): void;
  /** The connected part has a new packet. */
  wake(): void;
}

export const NOTHING_CONNECTED: StreamPart = {
  roomAt: (): number => 0,
  send: (): void => {},
  peek: (): undefined => undefined,
  pop: (): void => {},
  reset: (): void => {},
};
