// `tsfw/sim`: scenarios for a user's own tests.

export { InputError } from '../support/input-error.ts';
export { type CampaignOptions, runCampaign, type SeedResult } from './campaign.ts';
export type { Check } from './checks/bounds.ts';
export type { ScenarioInput } from './format/schema.ts';
export type { BoardResult } from './network/board.ts';
export { ImageCache } from './network/images.ts';
export type { RecordOptions, RunRecord } from './report/record.ts';
export { formatResult } from './report/table.ts';
export { type RunOptions, runScenario } from './run.ts';
export type { ScenarioResult } from './simulate.ts';
export type { StreamResult } from './traffic/meter.ts';
export type { Summary } from './traffic/statistic.ts';
