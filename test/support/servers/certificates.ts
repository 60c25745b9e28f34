import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** PEM texts: a new authority, and a certificate from it that is valid for 127.0.0.1 only. */
export function makeCertificates() {
  const cwd = mkdtempSync(join(tmpdir(), 'nestjs-shiro-'));
  const issue = (name: string, ...more: string[]) => {
    const request = 'req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(
      ' ',
    );
    const files = ['-subj', `/CN=test ${name}`, '-keyout', `${name}.key`, '-out', `${name}.pem`];
    execFileSync('openssl', [...request, ...files, ...more], { cwd, stdio: 'pipe' });
  };
  const read = (name: string) => readFileSync(join(cwd, name), 'utf8');
  try {
    issue('ca');
    const extensions = ['subjectAltName=IP:127.0.0.1', 'basicConstraints=CA:FALSE'];
    issue(
      'server',
      '-CA',
      'ca.pem',
      '-CAkey',
      'ca.key',
      ...extensions.flatMap((it) => ['-addext', it]),
    );
    return { ca: read('ca.pem'), cert: read('server.pem'), key: read('server.key') };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
