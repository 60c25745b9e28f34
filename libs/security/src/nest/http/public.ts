export { LoginFailure, SavedRequest } from './login-decorators.js';
