// Importing the checker directly makes Node scan its 9 MB for export names, which takes as long as loading it.
const ts = require('typescript');
module.exports = ts;
