export { actAs } from './act-as.js';
export { createTestSubject, type TestIdentity } from './test-subject.js';
