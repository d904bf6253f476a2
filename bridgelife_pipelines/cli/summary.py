"""The closing summary of a refresh."""


def print_summary(home, intakes, publication):
    print(intakes, publication)
