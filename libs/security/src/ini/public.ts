export type { ConfigurationWarning } from './configuration-warning.js';
export { Ini, type IniDialect, type IniFileOptions } from './ini.js';
