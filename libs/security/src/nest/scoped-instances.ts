/** Where Nest keeps a provider's instance for one request, or for one provider that injects it. */
interface InstanceHost {
  instance: unknown;
  readonly isResolved?: boolean;
}

/** What we use of Nest's `InstanceWrapper` to see the instances that it makes after start-up. */
export interface ScopedWrapper {
  getInstanceByContextId(...context: unknown[]): InstanceHost;
}

const watched = new WeakSet<ScopedWrapper | InstanceHost>();

function watchHost(host: InstanceHost, prepare: (instance: unknown) => void): void {
  watched.add(host);
  let { instance } = host;
  Object.defineProperty(host, 'instance', {
    enumerable: true,
    get: () => instance,
    set(made: unknown) {
      prepare(made);
      instance = made;
    },
  });
}

/** Nest has no hook for a request-scoped or transient instance, so `prepare` sees it being stored. */
export function onEachInstance(wrapper: ScopedWrapper, prepare: (instance: unknown) => void): void {
  // Singletons too: asking for the scope of a provider that is still loading makes Nest keep a wrong one.
  if (watched.has(wrapper)) return;
  watched.add(wrapper);
  const hostOf = wrapper.getInstanceByContextId.bind(wrapper);
  wrapper.getInstanceByContextId = (...context) => {
    const host = hostOf(...context);
    if (!host.isResolved && !watched.has(host)) watchHost(host, prepare);
    return host;
  };
}
