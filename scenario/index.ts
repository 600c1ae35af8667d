// `tsfw/sim`: scenarios for a user's own tests.

export { InputError } from '../support/input-error.ts';
export type { BoardResult } from './board.ts';
export type { Check } from './bounds.ts';
export { type CampaignOptions, runCampaign, type SeedResult } from './campaign.ts';
export type { ScenarioInput } from './format.ts';
export { ImageCache } from './images.ts';
export type { StreamResult } from './meter.ts';
export type { RecordOptions, RunRecord } from './record.ts';
export { type RunOptions, runScenario } from './run.ts';
export type { ScenarioResult } from './simulate.ts';
export type { Summary } from './statistic.ts';
export { formatResult } from './table.ts';
