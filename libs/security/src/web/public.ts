export type { Exchange, Filter, Verdict } from './filter.js';
