export { HashService } from './hash-service.js';
export { PasswordService } from './password-service.js';
