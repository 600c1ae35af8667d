// `tsfw/globals`: what top levels may use, found from the package wherever it is installed.
/// <reference types="node" />
