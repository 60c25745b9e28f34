/** Where Nest keeps a provider's instance for one request, or for one provider that injects it. */
interface InstanceHost {
  instance: unknown;
  readonly isResolved?: boolean;
}

/** What we use of Nest's `InstanceWrapper` to see the instances that it makes. */
export interface ScopedWrapper {
  getInstanceByContextId(...context: unknown[]): InstanceHost;
}

type Step = (instance: unknown) => void;

const stepsByWrapper = new WeakMap<ScopedWrapper, Set<Step>>();
const watchedHosts = new WeakSet<InstanceHost>();

function watchHost(host: InstanceHost, steps: Iterable<Step>): void {
  watchedHosts.add(host);
  let { instance } = host;
  Object.defineProperty(host, 'instance', {
    enumerable: true,
    get: () => instance,
    set(made: unknown) {
      for (const step of steps) step(made);
      instance = made;
    },
  });
}

/**
 * Nest has no hook for a request-scoped or transient instance, so `step` sees it being stored.
 * It takes singletons too: asked for the scope of one that is still loading, Nest 11 keeps a wrong one.
 */
export function onEachInstance(wrapper: ScopedWrapper, step: Step): void {
  if (stepsByWrapper.get(wrapper)?.add(step)) return;
  const steps = new Set([step]);
  stepsByWrapper.set(wrapper, steps);
  const hostOf = wrapper.getInstanceByContextId.bind(wrapper);
  wrapper.getInstanceByContextId = (...context) => {
    const host = hostOf(...context);
    if (!host.isResolved && !watchedHosts.has(host)) watchHost(host, steps);
    return host;
  };
}
