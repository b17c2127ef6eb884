Attribute VB_Name = "CcaCore"
' Carries cells to Python, and turns its answers into values and true errors.
Option Explicit
Option Private Module

Private Const ERROR_PREFIX As String = "#CCA:"
Private bridgeFailure As String

Public Function CcaEvaluate(ByVal functionName As String, ByVal args As Variant) As Variant
    On Error GoTo failed
    args(0) = CallerPlace()
    CcaEvaluate = Decoded(CcaCallPython(functionName, args))
    bridgeFailure = ""
    Exit Function
failed:
    bridgeFailure = CcaUnreachable(Err.Description)
    CcaEvaluate = CVErr(2015)
End Function

Public Function CcaReason(Optional cell As Variant) As Variant
    Dim place As String
    On Error GoTo failed
    If Not IsMissing(cell) Then
        If TypeName(cell) = "Range" Then
            If Not IsError(cell.Cells(1, 1).Value2) Then
                CcaReason = ""
                Exit Function
            End If
            place = PlaceOf(cell)
        End If
    End If
    If bridgeFailure <> "" Then
        CcaReason = bridgeFailure
    Else
        CcaReason = CcaCallPython("CCA_WHY", Array(place))
    End If
    Exit Function
failed:
    CcaReason = CcaUnreachable(Err.Description)
End Function

Public Function CcaUnreachable(ByVal reason As String) As String
    CcaUnreachable = "Python could not be reached: " & reason & _
        " Run xl-cca doctor, which names the cure, and then press Repair links."
End Function

' Only a table needs its dates told from its numbers.
Public Function CcaCells(ByVal isTable As Boolean, Optional arg As Variant) As Variant
    Dim area As Object, lastRow As Long
    If IsMissing(arg) Then
        CcaCells = Empty
    ElseIf TypeName(arg) <> "Range" Then
        CcaCells = arg
    ElseIf arg.Areas.Count > 1 Then
        CcaCells = CVErr(2015)
    Else
        Set area = arg
        If area.Rows.Count = area.Worksheet.Rows.Count Then
            lastRow = area.Worksheet.UsedRange.Row + area.Worksheet.UsedRange.Rows.Count - 1
            Set area = area.Resize(lastRow)
        End If
        If isTable Then CcaCells = CcaValues(area) Else CcaCells = area.Value2
    End If
End Function

Private Function CallerPlace() As String
    If TypeName(Application.Caller) = "Range" Then CallerPlace = PlaceOf(Application.Caller)
End Function

Private Function PlaceOf(ByVal cell As Object) As String
    PlaceOf = cell.Row & "|" & cell.Column & "|" & cell.Worksheet.Parent.Name & "]" & cell.Worksheet.Name
End Function

' xlwings returns one cell bare, one row as a flat array, and anything else in two dimensions.
Private Function Decoded(ByVal result As Variant) As Variant
    Dim r As Long, c As Long
    If Not IsArray(result) Then
        result = DecodedCell(result)
    ElseIf IsFlat(result) Then
        For c = LBound(result) To UBound(result)
            result(c) = DecodedCell(result(c))
        Next c
    Else
        For r = LBound(result, 1) To UBound(result, 1)
            For c = LBound(result, 2) To UBound(result, 2)
                If VarType(result(r, c)) = vbString Then result(r, c) = DecodedCell(result(r, c))
            Next c
        Next r
    End If
    Decoded = result
End Function

Private Function DecodedCell(ByVal item As Variant) As Variant
    DecodedCell = item
    If VarType(item) = vbString Then
        If Left$(item, Len(ERROR_PREFIX)) = ERROR_PREFIX Then
            DecodedCell = CVErr(CLng(Mid$(item, Len(ERROR_PREFIX) + 1)))
        End If
    End If
End Function

Private Function IsFlat(ByRef values As Variant) As Boolean
    On Error GoTo flat
    IsFlat = UBound(values, 2) < LBound(values, 2)
    Exit Function
flat:
    IsFlat = True
End Function
