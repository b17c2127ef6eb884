Option Explicit

Private WithEvents host As Application
Private described As Boolean

Private Sub Workbook_Open()
    Dim book As Object
    Set host = Application
    For Each book In Application.Workbooks
        host_WorkbookOpen book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    On Error Resume Next
    CcaRepair Wb
End Sub

' Excel refuses descriptions for the function wizard until a workbook is in view.
Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If described Then Exit Sub
    On Error GoTo later
    CcaDescribeFunctions
    described = True
later:
    ThisWorkbook.Saved = True
End Sub
