/** A response that the web layer gives itself, instead of the application. */
export type Answer = { readonly redirect: string } | { readonly preflight: true };

/** Undefined lets the request go on. A refusal is thrown. */
export type Outcome = Answer | undefined;
