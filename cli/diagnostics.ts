import type { Diagnostic } from '../emulator/kernel/diagnostics.ts';
import { formatDuration } from '../support/duration.ts';

export function describeDiagnostic({ kind, rule, part, message, place, timeNs }: Diagnostic): string {
  const label = kind === 'rule' ? `breaks rule ${rule}` : 'not modelled';
  return `${place ? `${place}  ` : ''}${part}, at ${formatDuration(timeNs)}: ${message} (${label})`;
}
