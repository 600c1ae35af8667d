import { type MacFeature, Status } from 'tsfw/hal';

/** Configures a MAC's features in the order that they were added, and stops at the first that fails. */
export function configureAll(features: readonly MacFeature[]): Status {
  for (const feature of features) {
    const status = feature.configure();
    if (status !== Status.Ok) return status;
  }
  return Status.Ok;
}
