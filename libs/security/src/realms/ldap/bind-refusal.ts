import {
  DisabledAccountException,
  ExpiredCredentialsException,
  IncorrectCredentialsException,
  LockedAccountException,
  UnknownAccountException,
  type AuthenticationException,
} from '../../errors/index.js';
import { messageOf } from '../../support/text.js';
import { resultCodeOf } from './ldap-connection.js';

type Refusal = new (reason: string) => AuthenticationException;

/** The result codes (RFC 4511) that speak of the account. Any other speaks of the server. */
const BY_RESULT_CODE = new Map<number | undefined, Refusal>([
  [19, LockedAccountException], // constraintViolation
  [32, UnknownAccountException], // noSuchObject
  [34, UnknownAccountException], // invalidDNSyntax
  [48, IncorrectCredentialsException], // inappropriateAuthentication
  [49, IncorrectCredentialsException], // invalidCredentials
]);

/** Active Directory puts a Windows error number into its message, as in "data 775". */
const BY_WINDOWS_ERROR = new Map<string | undefined, Refusal>([
  ['525', UnknownAccountException],
  ['532', ExpiredCredentialsException],
  ['533', DisabledAccountException],
  ['701', DisabledAccountException],
  ['773', ExpiredCredentialsException],
  ['775', LockedAccountException],
]);

/** Why a user's bind was refused. Undefined where the server failed instead. */
export function refusalOf(error: unknown): AuthenticationException | undefined {
  const code = resultCodeOf(error);
  const general = BY_RESULT_CODE.get(code);
  if (general === undefined) return undefined;
  const precise = BY_WINDOWS_ERROR.get(/, data (\w+),/.exec(messageOf(error))?.[1]);
  return new (precise ?? general)(`The directory refused the bind with result code ${code}`);
}
