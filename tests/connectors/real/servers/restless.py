"""Flask-Restless-NG over cars.json in the working folder."""

import json
from pathlib import Path

from flask import Flask
from flask_restless import APIManager
from listen import listen
from sqlalchemy import Column, Float, Integer, String, create_engine
from sqlalchemy.orm import declarative_base, scoped_session, sessionmaker

Base = declarative_base()


class Car(Base):
    __tablename__ = "cars"
    id = Column(Integer, primary_key=True)
    name = Column(String)
    price = Column(Integer)
    mileage = Column(Integer)
    economy = Column(Float)
    listed = Column(String)
    condition = Column(String)


engine = create_engine("sqlite:///restless.sqlite")
Base.metadata.create_all(engine)
session = scoped_session(sessionmaker(engine))
session.add_all(Car(**car) for car in json.loads(Path("cars.json").read_text()))
session.commit()

app = Flask(__name__)
APIManager(app, session=session).create_api(Car, max_page_size=20)
listen(app)
