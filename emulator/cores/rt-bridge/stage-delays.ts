/** At 100 Mbit/s. Table 6.7 measures the PHYs at the destination address, and the model at the preamble. */
const PREAMBLE_NS = 640;

/** What each stage adds to a frame's latency. */
export type StageDelays = typeof RT_BRIDGE_DELAYS;

/** Tables 6.6 and 6.7 of the RT-Bridge thesis, and from its text the header's ten words and the egress stamp. */
export const RT_BRIDGE_DELAYS = {
  /** Whether the MAC passes bytes on as they come, and takes both timestamps as the preamble ends at its pins. */
  macStreams: false,
  /** From the first bit of the preamble on the wire to the MAC's receive signal, and the other way round. */
  phyNs: { receive: PREAMBLE_NS - 60, transmit: 1037 - PREAMBLE_NS },
  /** A MAC cycle is the time of one byte on the link. Receiving also takes one for each byte. */
  macCycles: { receiveSynchroniser: 3, receiveMac: 9, transmitMac: 11, transmitSynchroniser: 1 },
  coreCycles: {
    /** It also takes one for every eight bytes. */
    bufferSink: 3,
    timestamper: 1,
    packetAnalyser: 1,
    inputArbiter: 2,
    /** How long one header keeps the input arbiter from the next. */
    header: 10,
    fdb: 7,
    portMultiplexer: 5,
    queueMultiplexer: 8,
    queue: 13,
    queueArbiter: 11,
    bufferSource: 16,
    /** How far into the buffer source the egress timestamp is taken. */
    egressStamp: 4,
    controlExecution: 3,
    transmitMac: 20,
  },
};
