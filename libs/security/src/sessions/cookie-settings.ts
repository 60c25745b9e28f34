/** A cookie's name and attributes. INI files know it as `SimpleCookie`. */
export class CookieSettings {
  /** The cookie's name. */
  name: string;
  /** Hides the cookie from scripts. */
  httpOnly: boolean = true;
  /** Seconds that the browser keeps it; negative for until it closes. */
  maxAge: number = -1;
  /** Whether other sites' requests carry it. */
  sameSite: 'lax' | 'strict' | 'none' = 'lax';
  /** Unset, the cookie is `Secure` on HTTPS requests. */
  secure: boolean | undefined;
  /** The paths that it is sent to. */
  path: string = '/';
  /** Unset, only the host that set it gets it. */
  domain: string | undefined;

  constructor(name: string = '') {
    this.name = name;
  }
}
