import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { HttpExchange } from '../../web/http-exchange.js';
import { savedRequestOf } from '../../web/saved-request.js';
import { scopeOfRequest } from './request-scope.js';

function parameter(read: (exchange: HttpExchange) => unknown): ParameterDecorator {
  return createParamDecorator((_: unknown, context: ExecutionContext) => {
    const exchange = scopeOfRequest(context.switchToHttp().getRequest());
    return exchange && read(exchange);
  })();
}

/** A login route's parameter: the `AuthenticationException` with which `authc` failed, or undefined. */
export function LoginFailure(): ParameterDecorator {
  return parameter(({ loginFailure }) => loginFailure);
}

/** A login route's parameter: the local URL that the browser was sent to log in from, or undefined. */
export function SavedRequest(): ParameterDecorator {
  return parameter(savedRequestOf);
}
