! Robertson's stiff chemical kinetics, with its Jacobian.
module robertson
  use iso_c_binding, only: c_double
  implicit none
  real(c_double), parameter :: k1 = 0.04d0, k2 = 3.0d7, k3 = 1.0d4
contains
  pure subroutine rates(y, f) bind(c, name="robertson_rates")
    real(c_double), intent(in) :: y(3)
    real(c_double), intent(out) :: f(3)
    f(1) = -k1*y(1) + k3*y(2)*y(3)
    f(3) = k2*y(2)**2
    f(2) = -f(1) - f(3)
  end subroutine

  ! splitflow takes a matrix by rows, so d(j, i) is the derivative of f(i) by y(j).
  pure subroutine jacobian(y, d) bind(c, name="robertson_jacobian")
    real(c_double), intent(in) :: y(3)
    real(c_double), intent(out) :: d(3, 3)
    d(:, 1) = [-k1, k3*y(3), k3*y(2)]
    d(:, 3) = [0.0d0, 2*k2*y(2), 0.0d0]
    d(:, 2) = -d(:, 1) - d(:, 3)
  end subroutine
end module
