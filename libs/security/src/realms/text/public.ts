export { IniRealm } from './ini-realm.js';
export { PropertiesRealm } from './properties-realm.js';
export { SimpleAccountRealm, type Account } from './simple-account-realm.js';
export { TextConfigurationRealm } from './text-configuration-realm.js';
