import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { RequiresRoles } from 'nestjs-shiro';
import type { HttpClient } from './http-client.js';

@Resolver()
export class ReportResolver {
  @Query('report')
  @RequiresRoles('admin')
  report() {
    return 'report';
  }
}

export const reportSchema = () =>
  GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs: 'type Query { report: String }' });

/** Null where the caller is refused. */
export async function queryReport(client: HttpClient, headers: Record<string, string>) {
  return (await client.post('/graphql', { query: '{ report }' }, headers)).body.data.report;
}
