// Node can require() an ES module, but jest on Node 20 cannot. Fastify's plug-ins do so, and get a
// CommonJS copy of the same file here.
const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const path = require('node:path');

function isEsModule(file) {
  if (!file.endsWith('.js') || !file.includes('node_modules')) return false;
  let folder = path.dirname(file);
  while (!existsSync(path.join(folder, 'package.json'))) folder = path.dirname(folder);
  return JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8')).type === 'module';
}

function commonJsCopyOf(file) {
  const copy = `${file}.jest.cjs`;
  if (!existsSync(copy)) {
    const options = { module: { type: 'commonjs' }, jsc: { target: 'es2023' }, swcrc: false };
    const { code } = require('@swc/core').transformSync(readFileSync(file, 'utf8'), options);
    // Renamed into place, since jest's workers run side by side.
    writeFileSync(`${copy}.${process.pid}`, code);
    renameSync(`${copy}.${process.pid}`, copy);
  }
  return copy;
}

module.exports = (request, options) => {
  const file = options.defaultResolver(request, options);
  const required = options.conditions?.includes('require');
  return required && isEsModule(file) ? commonJsCopyOf(file) : file;
};
