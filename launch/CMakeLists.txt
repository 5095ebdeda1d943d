cmake_minimum_required(VERSION 3.16)
project(gridshield NONE)
find_package(ament_cmake REQUIRED)

# A release archive holds the program beside this folder. In a checkout,
# `go build ./cmd/gridshield` puts it in the same place.
get_filename_component(top "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(top "${top}" DIRECTORY)
set(GRIDSHIELD_BINARY "${top}/gridshield" CACHE FILEPATH "The gridshield program to install")
if(NOT EXISTS "${GRIDSHIELD_BINARY}")
  message(FATAL_ERROR "There is no ${GRIDSHIELD_BINARY}. Run `go build ./cmd/gridshield` in ${top}, "
                      "or set -DGRIDSHIELD_BINARY=PATH.")
endif()

install(PROGRAMS "${GRIDSHIELD_BINARY}" DESTINATION lib/${PROJECT_NAME} RENAME gridshield)
install(PROGRAMS true_odometry.py DESTINATION lib/${PROJECT_NAME})
# The folders keep their places, because config/gazebo_vehicle.yaml finds its map by a relative path.
install(FILES nav2.launch.py gazebo.launch.py DESTINATION share/${PROJECT_NAME}/launch)
install(DIRECTORY config models worlds DESTINATION share/${PROJECT_NAME}/launch)
install(DIRECTORY "${top}/games/maps" DESTINATION share/${PROJECT_NAME}/games)

ament_package()
