export { AllowAllCredentialsMatcher } from './allow-all-credentials-matcher.js';
export { DefaultCredentialsMatcher } from './default-credentials-matcher.js';
export { HashedCredentialsMatcher } from './hashed-credentials-matcher.js';
export { PasswordMatcher } from './password-matcher.js';
export { SimpleCredentialsMatcher } from './simple-credentials-matcher.js';
