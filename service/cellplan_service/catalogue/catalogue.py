"""The operations as the handlers call them, each in threads that suit its length."""

import asyncio

from cellplan.v1 import stored_network_pb2 as networks
from cellplan.v1 import stored_plan_pb2 as plans
from cellplan_service.catalogue import activating, comparing, creating, deleting, demand, reading, updating
from cellplan_service.settings import Settings
from cellplan_service.storage.database import QUICK_THREADS, Database


class Catalogue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        # Demand must not queue behind long calls, nor fill the quick threads while it waits for a network's lock.
        self._demand_slots = asyncio.Semaphore(QUICK_THREADS // 2)

    async def create_network(self, request: networks.CreateNetworkRequest) -> networks.CreateNetworkResponse:
        return await self._database.call_long(creating.create_network, self._database, request, self._settings.limits)

    async def get_network(self, request: networks.GetNetworkRequest) -> networks.GetNetworkResponse:
        call = self._database.call if request.summary_only else self._database.call_long
        return await call(reading.get_network, self._database, request)

    async def list_networks(self, request: networks.ListNetworksRequest) -> networks.ListNetworksResponse:
        return await self._database.call(reading.list_networks, self._database, request)

    async def update_network(self, request: networks.UpdateNetworkRequest) -> networks.UpdateNetworkResponse:
        return await self._database.call_long(updating.update_network, self._database, request, self._settings)

    async def delete_network(self, request: networks.DeleteNetworkRequest) -> networks.DeleteNetworkResponse:
        return await self._database.call_long(deleting.delete_network, self._database, request)

    async def update_demand(self, request: networks.UpdateDemandRequest) -> networks.UpdateDemandResponse:
        async with self._demand_slots:
            return await self._database.call(demand.update_demand, self._database, request, self._settings)

    async def get_plan(self, request: plans.GetPlanRequest) -> plans.GetPlanResponse:
        return await self._database.call_long(reading.get_plan, self._database, request)

    async def list_plans(self, request: plans.ListPlansRequest) -> plans.ListPlansResponse:
        return await self._database.call(reading.list_plans, self._database, request)

    async def activate_plan(self, request: plans.ActivatePlanRequest) -> plans.ActivatePlanResponse:
        return await self._database.call_long(activating.activate_plan, self._database, request, self._settings.limits)

    async def compare_plans(self, request: plans.ComparePlansRequest) -> plans.ComparePlansResponse:
        return await self._database.call_long(comparing.compare_plans, self._database, request, self._settings.limits)
