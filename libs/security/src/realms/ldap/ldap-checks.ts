import { ConfigurationException } from '../../errors/index.js';
import { fillDn, makesDn, normalizeDn } from './names.js';

export function checkDn(name: string, dn: string | undefined): void {
  if (!dn || normalizeDn(dn) !== undefined) return;
  throw new ConfigurationException(`"${name}" must be a DN, such as ou=people,dc=example,dc=com`);
}

export function checkDnTemplate(template: string): void {
  const wellFormed = !makesDn(template) || normalizeDn(fillDn(template, 'x')) !== undefined;
  if (template.includes('{0}') && wellFormed) return;
  throw new ConfigurationException(
    '"userDnTemplate" must be a DN with {0} for the name, such as uid={0},ou=people,dc=example,dc=com',
  );
}

/** A filter without a slot would find the same entries for every user. */
export function checkFilter(name: string, filter: string, slots: readonly string[]): void {
  const used = filter.match(/\{\d\}/g) ?? [];
  const balanced = filter.split('(').length === filter.split(')').length;
  if (balanced && used.length > 0 && used.every((slot) => slots.includes(slot))) return;
  throw new ConfigurationException(
    `"${name}" must be an LDAP filter with balanced brackets that uses ${slots.join(' or ')}`,
  );
}
