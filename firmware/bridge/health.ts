import { Status, type SwitchHealth, type u32 } from 'tsfw/hal';

/** Tells the console when a chip goes out of service, and when its driver has brought it back. */
export class HealthReport {
  private readonly health: SwitchHealth;
  private status = Status.Ok;
  private recoveries: u32 = 0;

  constructor(health: SwitchHealth) {
    this.health = health;
  }

  poll(): void {
    const { status, recoveries } = this.health;
    if (status !== Status.Ok && this.status === Status.Ok)
      console.log(`the switch is out of service: ${Status[status]}; still trying`);
    if (status === Status.Ok && recoveries !== this.recoveries)
      console.log('the switch lost its settings, and was reloaded');
    this.status = status;
    if (status === Status.Ok) this.recoveries = recoveries;
  }
}
