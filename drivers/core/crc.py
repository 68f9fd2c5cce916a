"""The reflected CRC that SDI-12, Modbus and 1-Wire each use with their own constants."""


def reflected_crc(data: bytes, polynomial: int, start: int = 0) -> int:
    crc = start
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ polynomial if crc & 1 else crc >> 1
    return crc
