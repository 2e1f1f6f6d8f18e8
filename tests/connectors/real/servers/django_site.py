"""Django REST framework over cars.json in the working folder.

/api/cars/ pages by cursor, and wants a token from /o/token/, which soon expires.
/public/cars/ pages by number, and also answers in XML and CSV.
"""

# Django's classes are configured by lists and tables in their bodies.
# ruff: noqa: RUF012

import json
import os
from pathlib import Path

import django
from django.conf import settings

settings.configure(
    SECRET_KEY="for a test",
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    TIME_ZONE="America/Chicago",
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "oauth2_provider"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "django.sqlite"}},
    REST_FRAMEWORK={"PAGE_SIZE": 20},
    OAUTH2_PROVIDER={"ACCESS_TOKEN_EXPIRE_SECONDS": 3},
)
django.setup()

# These can be imported only once Django is configured.
import django_filters.rest_framework as filters
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import connection, models
from django.urls import include, path
from listen import listen
from oauth2_provider.contrib.rest_framework import OAuth2Authentication, TokenHasScope
from oauth2_provider.models import Application
from rest_framework import generics, pagination, renderers, serializers
from rest_framework.filters import OrderingFilter
from rest_framework_csv.renderers import PaginatedCSVRenderer
from rest_framework_xml.renderers import XMLRenderer

CONDITIONS = [(name, name) for name in ["Like new", "Good", "Fair"]]


class Car(models.Model):
    name = models.TextField()
    price = models.IntegerField()
    mileage = models.IntegerField(null=True)
    economy = models.FloatField(null=True)
    listed = models.DateTimeField()
    condition = models.TextField(choices=CONDITIONS)

    class Meta:
        app_label = "market"


class CarSerializer(serializers.ModelSerializer):
    class Meta:
        model = Car
        fields = "__all__"


class CarFilter(filters.FilterSet):
    condition = filters.MultipleChoiceFilter(choices=CONDITIONS)

    class Meta:
        model = Car
        fields = {name: ["gte", "lte"] for name in ["price", "mileage", "economy", "listed"]}


class Cars(generics.ListAPIView):
    queryset = Car.objects.all()
    serializer_class = CarSerializer
    filter_backends = [filters.DjangoFilterBackend, OrderingFilter]
    filterset_class = CarFilter
    ordering = ["id"]


class PrivateCars(Cars):
    authentication_classes = [OAuth2Authentication]
    permission_classes = [TokenHasScope]
    required_scopes = ["read"]
    pagination_class = pagination.CursorPagination
    renderer_classes = [renderers.JSONRenderer]


class PublicCars(Cars):
    pagination_class = pagination.PageNumberPagination
    renderer_classes = [renderers.JSONRenderer, XMLRenderer, PaginatedCSVRenderer]


urlpatterns = [
    path("o/", include("oauth2_provider.urls")),
    path("api/cars/", PrivateCars.as_view()),
    path("public/cars/", PublicCars.as_view()),
]

connection.cursor().execute("PRAGMA synchronous = OFF")
call_command("migrate", verbosity=0, skip_checks=True)
with connection.schema_editor() as editor:
    editor.create_model(Car)
Car.objects.bulk_create(Car(**car) for car in json.loads(Path("cars.json").read_text()))
Application.objects.create(
    client_id=os.environ["CARS_CLIENT_ID"],
    client_secret=os.environ["CARS_CLIENT_SECRET"],
    hash_client_secret=False,
    client_type=Application.CLIENT_CONFIDENTIAL,
    authorization_grant_type=Application.GRANT_CLIENT_CREDENTIALS,
)
listen(get_wsgi_application())
