// The Port Role Selection machine (IEEE 802.1D-2004, 17.28).

import { copyBytes, getU32BE, type i32, setU16BE, setU32BE } from 'tsfw/hal';
import { update } from './information.ts';
import { InfoIs, Role, type RstpPort } from './port.ts';
import { BRIDGE_ID_BYTES, compare, Field, isSame, isSameBridge, newPriority } from './priority.ts';

const MAX_COST = 0xffffffff;

export class RoleSelection {
  /** These two hold BridgeTimes and rootTimes too. */
  readonly bridgePriority = newPriority();
  readonly rootPriority = newPriority();
  /** Null while this bridge is the root. */
  rootPort: RstpPort | null = null;
  private readonly rootPathPriority = newPriority();

  /** This is updtRolesTree (17.21.25). Where that would set updtInfo, the port is updated at once. */
  updtRolesTree(ports: readonly RstpPort[]): void {
    const { bridgePriority, rootPriority } = this;
    rootPriority.set(bridgePriority);
    this.rootPort = null;
    for (const port of ports) {
      // AGED, of the Port Information machine.
      if (port.infoIs === InfoIs.Received && port.rcvdInfoWhile === 0) port.infoIs = InfoIs.Aged;
      if (port.infoIs === InfoIs.Received && !isSameBridge(port.portPriority, bridgePriority)) this.consider(port);
    }
    for (const port of ports) {
      const { designatedPriority } = port;
      const at: i32 = Field.DesignatedBridgeId;
      designatedPriority.set(rootPriority);
      copyBytes(designatedPriority, at, bridgePriority, at, BRIDGE_ID_BYTES);
      setU16BE(designatedPriority, Field.DesignatedPortId, port.portId & 0xffff);
      designatedPriority[Field.HelloTime] = bridgePriority[Field.HelloTime];
      port.selectedRole = this.roleOf(port);
      if (port.selectedRole !== Role.Designated) continue;
      if (port.infoIs !== InfoIs.Mine || !isSame(designatedPriority, port.portPriority)) update(port);
    }
  }

  /** Makes the port the Root Port, if it has the best root path priority vector so far (17.6). */
  private consider(port: RstpPort): void {
    const { rootPathPriority, rootPriority, rootPort } = this;
    rootPathPriority.set(port.portPriority);
    const cost = Math.min(getU32BE(rootPathPriority, Field.RootPathCost) + port.portPathCost, MAX_COST);
    setU32BE(rootPathPriority, Field.RootPathCost, cost >>> 0);
    rootPathPriority[Field.MessageAge] += 1;
    const order = compare(rootPathPriority, rootPriority);
    if (order > 0 || (order === 0 && rootPort !== null && rootPort.portId < port.portId)) return;
    rootPriority.set(rootPathPriority);
    this.rootPort = port;
  }

  private roleOf(port: RstpPort): Role {
    if (port.infoIs === InfoIs.Disabled) return Role.Disabled;
    if (port === this.rootPort) return Role.Root;
    if (port.infoIs !== InfoIs.Received || compare(port.designatedPriority, port.portPriority) < 0)
      return Role.Designated;
    return isSameBridge(port.portPriority, this.bridgePriority) ? Role.Backup : Role.Alternate;
  }
}
