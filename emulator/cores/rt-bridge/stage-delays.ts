import type { StageDelays } from './pipeline/fabric.ts';

/** At 100 Mbit/s. Table 6.7 measures the PHYs at the destination address, and the model at the preamble. */
const PREAMBLE_NS = 640;

/** Tables 6.6 and 6.7 of the RT-Bridge thesis, and from its text the header's ten words and the egress stamp. */
export const RT_BRIDGE_DELAYS: StageDelays = {
  macStreams: false,
  phyNs: { receive: PREAMBLE_NS - 60, transmit: 1037 - PREAMBLE_NS },
  macCycles: { receiveSynchroniser: 3, receiveMac: 9, transmitMac: 11, transmitSynchroniser: 1 },
  coreCycles: {
    bufferSink: 3,
    timestamper: 1,
    packetAnalyser: 1,
    inputArbiter: 2,
    header: 10,
    fdb: 7,
    portMultiplexer: 5,
    queueMultiplexer: 8,
    queue: 13,
    queueArbiter: 11,
    bufferSource: 16,
    egressStamp: 4,
    controlExecution: 3,
    transmitMac: 20,
  },
};
