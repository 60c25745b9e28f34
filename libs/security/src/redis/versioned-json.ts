/** The version of every record and message. */
export const VERSION = 1;

export function versioned(members: object): string {
  return JSON.stringify({ v: VERSION, ...members });
}

/** The members of a JSON object of this version, or undefined. */
export function parseVersioned(text: string): Record<string, unknown> | undefined {
  try {
    const members = JSON.parse(text) as Record<string, unknown> | null;
    return members?.v === VERSION ? members : undefined;
  } catch {
    return undefined;
  }
}
