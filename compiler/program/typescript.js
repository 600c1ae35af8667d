// The checker, which is 9 MB of JavaScript. Its types are in typescript.d.ts.
import { requireWithBytecode } from '../../support/load.js';

// Each of its exports is a getter, which a copy calls only once.
export default { .../** @type {object} */ (requireWithBytecode('typescript')) };
