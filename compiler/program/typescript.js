// The checker, which is 9 MB of JavaScript. Its types are in typescript.d.ts.
import { requireWithBytecode } from '../../support/load.js';

export default requireWithBytecode('typescript');
