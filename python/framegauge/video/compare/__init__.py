"""Makes two inputs one stream of comparable pairs: conversion, pairing, alignment, calibration."""
