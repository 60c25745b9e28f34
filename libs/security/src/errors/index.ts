export * from './authentication-exceptions.js';
export * from './authorization-exceptions.js';
export * from './configuration-exception.js';
export * from './invalid-input-exceptions.js';
export * from './logger.js';
export * from './security-exception.js';
export * from './security-unavailable-exception.js';
