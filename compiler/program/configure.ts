// The first module of every bundle.

import { setConfiguration } from '../../hal/configuration.ts';

declare const $tsfw: { readonly configuration: unknown };

setConfiguration($tsfw.configuration);
