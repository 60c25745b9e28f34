export { actAs } from './act-as.js';
export { createTestSubject, type TestIdentity } from './test-subject.js';
export { sessionStoreContract, type ContractTest } from './session-store-contract.js';
