/** A subject's data across requests. Reads see it as it was loaded, plus this subject's writes. */
export interface Session {
  /** The secret id. It changes at login. */
  getId(): string;
  /** A copy of the value, or undefined. */
  getAttribute<T = unknown>(key: string): T | undefined;
  /** The keys that have a value. */
  getAttributeKeys(): string[];
  /** The idle timeout in milliseconds; negative for none. */
  getTimeout(): number;
  /** Stores a JSON value under one key, and leaves parallel requests' keys alone. */
  setAttribute(key: string, value: unknown): Promise<void>;
  /** Removes one key. */
  removeAttribute(key: string): Promise<void>;
  /** Sets this session's idle timeout in milliseconds; negative for none. */
  setTimeout(milliseconds: number): Promise<void>;
  /** Restarts the idle timeout, and stores a new session. */
  touch(): Promise<void>;
  /** Ends the session, and with it the login. Later writes throw `InvalidSessionException`. */
  stop(): Promise<void>;
}
